import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { type EmbeddedStore, openEmbeddedStore } from '../../lib/store/embedded/store'
import type { Item, Table } from '../../lib/store/store'

const marker = 'SECRET-MARKER'
let folder: string
let store: EmbeddedStore
beforeEach(() => {
  folder = fs.mkdtempSync(path.join(os.tmpdir(), 'varve-scrub-'))
  store = openEmbeddedStore(path.join(folder, 'varve.db'))
})
afterEach(() => {
  store.close()
  fs.rmSync(folder, { recursive: true })
})

const put = (table: Table, ...items: Item[]) => store.write(items.map((item) => ({ op: 'put', table, item })))

/** Read by another process: closing a file would drop the locks that this one holds on it. */
async function traces(): Promise<number> {
  const script = `const fs = require('fs')
    process.exitCode = fs.readdirSync('.').filter((name) => fs.readFileSync(name).includes('${marker}')).length`
  return (await once(spawn(process.execPath, ['-e', script], { cwd: folder }), 'exit'))[0]
}

test('no file holds a value or a key that was overwritten or deleted', async () => {
  const keys = Array.from({ length: 100 }, (_, index) => ({ pk: `p${(index * 37) % 100}`, sk: '1' }))
  await put('events', ...keys.map((key, index) => ({ ...key, events: marker.repeat(1 + index * 9) })))
  await put('views', { pk: 'row#a', sk: marker, data: marker })
  await put('events', ...keys.map((key) => ({ ...key, events: 'redacted' })))
  await store.write([{ op: 'delete', table: 'views', key: { pk: 'row#a', sk: marker } }])
  expect(await traces()).toBeGreaterThan(0)

  await store.scrub()

  expect(await traces()).toBe(0)
  const queued = store.feed('projector', 'events').read(200)
  expect(queued.map(({ item }) => item)).toEqual(keys.map((key) => ({ ...key, events: 'redacted' })))
  expect(store.feed('notifier', 'views').read(10)).toEqual([])
})

test('a queued change still tells whether it changed a row or only its checkpoint', async () => {
  const key = { pk: 'row#a', sk: 'a' }
  await put('views', { ...key, data: marker, revision: 1 })
  await put('views', { ...key, data: marker, revision: 2 })
  await put('views', { ...key, data: 'clean', revision: 3 })

  await store.scrub()

  const changes = store.feed('notifier', 'views').read(10)
  expect(changes.map(({ item, old }) => [item.data, old?.data])).toEqual([
    ['clean', undefined],
    ['clean', 'clean'],
    ['clean', undefined],
  ])
  expect(await traces()).toBe(0)
})

test('it is busy while another process reads the old value, and works while that one is only attached', async () => {
  await put('state', { pk: 'a', sk: 'a', value: marker })
  const script = `const database = new (require('libsql'))(process.argv[1])
    database.exec('BEGIN; SELECT count(*) FROM items')
    process.on('message', () => (database.exec('COMMIT'), process.send('idle')))
    process.send('reading')`
  const other = spawn(process.execPath, ['-e', script, path.join(folder, 'varve.db')], {
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  })
  try {
    await once(other, 'message')
    await put('state', { pk: 'a', sk: 'a', value: 'clean' })
    await expect(store.scrub()).rejects.toMatchObject({ fault: 'busy' })

    other.send('commit')
    await once(other, 'message')
    await store.scrub()
    expect(await traces()).toBe(0)
  } finally {
    other.kill()
  }
})
