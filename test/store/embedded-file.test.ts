import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { buildSync } from 'esbuild'
import Database from 'libsql'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import type { Item, Table, Write } from '../../lib/store/store'
import { numbered, queryAll } from '../../lib/hosts/testing/store-contract-kit'

const root = mkdtempSync(join(tmpdir(), 'varve-store-'))
const script = join(root, 'counting-process.js')
const key = { pk: 'p', sk: 's' }
const put = (item: Item, table: Table = 'events'): Write => ({ op: 'put', table, item })
let file: string

beforeAll(() => {
  const entryPoints = [join(__dirname, 'counting-process.ts')]
  buildSync({ entryPoints, outfile: script, bundle: true, platform: 'node', packages: 'external' })
})
beforeEach(() => void (file = join(mkdtempSync(join(root, 'data-')), 'varve.db')))
afterAll(() => rmSync(root, { recursive: true, force: true }))

function startCounting(count: number) {
  const env = { ...process.env, NODE_PATH: join(__dirname, '../../node_modules') }
  const child = spawn(process.execPath, [script, file, String(count)], { env, stdio: ['ignore', 'pipe', 'inherit'] })
  let output = ''
  child.stdout.on('data', (data) => (output += data))
  const steps = () => output.split('\n').slice(0, -1).map(Number)
  return { child, steps, ended: once(child, 'close') }
}

/** The counter, once it is seen to agree with the events and with both feeds. */
async function consistentCount(): Promise<number> {
  const store = openEmbeddedStore(file)
  const count = Number((await store.get('state', { pk: 'counter', sk: 'counter' }))?.value)
  const events = await queryAll(store, { table: 'events', partition: 'steps' })
  expect(events.map(({ value }) => value)).toEqual(Array.from({ length: count }, (_, index) => index + 1))
  for (const reader of ['projector', 'reactor']) {
    const changes = store.feed(reader, 'events').read(count + 1)
    expect(changes.map(({ item }) => item)).toEqual(events)
  }
  store.close()
  return count
}

test('every answered write, and no part of any other, survives kill -9', async () => {
  for (let round = 0; round < 3; round++) {
    const { child, steps, ended } = startCounting(Infinity)
    child.stdout.on('data', () => steps().length >= 20 && child.kill('SIGKILL'))
    expect(await ended).toEqual([null, 'SIGKILL'])
    expect([0, 1]).toContain((await consistentCount()) - steps().at(-1)!)
  }
})

test('processes that create and write one file together lose no update', async () => {
  const processes = [1, 2, 3, 4].map(() => startCounting(40))
  for (const { ended } of processes) expect(await ended).toEqual([0, null])
  expect(new Set(processes.flatMap(({ steps }) => steps())).size).toBe(160)
  expect(await consistentCount()).toBe(160)
})

test('while another connection holds the lock, the store opens and reads, and a write is busy', async () => {
  openEmbeddedStore(file).close()
  const rival = new Database(file)
  rival.exec('BEGIN IMMEDIATE')
  const store = openEmbeddedStore(file)
  await expect(store.write([put(key)])).rejects.toMatchObject({ name: 'StoreError', fault: 'busy' })
  expect(await store.get('events', key)).toBeUndefined()
  rival.exec('ROLLBACK')
  expect(await store.write([put(key)])).toEqual({ rejections: [] })
  rival.close()
  store.close()
})

test('an item is not stored unless its changes are', async () => {
  const store = openEmbeddedStore(file)
  const saboteur = new Database(file)
  saboteur.exec("CREATE TRIGGER fail BEFORE INSERT ON changes BEGIN SELECT RAISE(ABORT, 'no room'); END")
  await expect(store.write([put(key)])).rejects.toThrow('no room')
  expect(await store.get('events', key)).toBeUndefined()
  saboteur.exec('DROP TRIGGER fail')
  expect(await store.write([put(key)])).toEqual({ rejections: [] })
  saboteur.close()
  store.close()
})

test('an open store sees what another has written since it last read, and acknowledgements last', async () => {
  const [server, cli] = [openEmbeddedStore(file), openEmbeddedStore(file)]
  await cli.write([put(key)])
  await server.query({ table: 'events', partition: 'p', limit: 1 })
  await server.get('events', key)
  await cli.write([put({ ...key, sk: 't' })])
  cli.close()
  const feed = server.feed('projector', 'events')
  const [first, second] = feed.read(10)
  expect(second.item.sk).toBe('t')
  feed.acknowledge([first.id])
  server.close()

  const restarted = openEmbeddedStore(file)
  expect(restarted.feed('projector', 'events').read(10)).toEqual([second])
  restarted.close()
})

test('acknowledged changes give their room back', async () => {
  const sizes = []
  for (let round = 0; round < 4; round++) {
    const store = openEmbeddedStore(file)
    const items = numbered(50, { text: 'x'.repeat(10_000) })
    await store.write(items.map((item) => put(item)))
    await store.write(items.map((key) => ({ op: 'delete', table: 'events', key })))
    for (const feed of [store.feed('projector', 'events'), store.feed('reactor', 'events')]) {
      feed.acknowledge(feed.read(100).map(({ id }) => id))
    }
    store.close()
    sizes.push(statSync(file).size)
  }
  expect(sizes[3]).toBeLessThan(sizes[0] * 1.1)
})

test('what was overwritten is in none of the files once the store is closed', async () => {
  const folder = dirname(file)
  const onDisk = () => readdirSync(folder).some((name) => readFileSync(join(folder, name)).includes('a secret'))
  const store = openEmbeddedStore(file)
  await store.write([put({ ...key, text: 'a secret '.repeat(5000) }, 'state')])
  expect(onDisk()).toBe(true)
  await store.write([put(key, 'state')])
  store.close()
  expect(onDisk()).toBe(false)
})

test('a batch of more than 16 MB hands back the rest of its keys', async () => {
  const store = openEmbeddedStore(':memory:')
  const items = numbered(45, { text: 'x'.repeat(400_000) })
  for (const item of items) await store.write([put(item, 'state')])
  const batch = await store.getMany('state', items)
  expect(batch.items).toHaveLength(41)
  expect(batch.unread).toEqual(numbered(45).slice(41))
  store.close()
})

test('a closed store refuses every call, and may be closed again', async () => {
  const store = openEmbeddedStore(join(dirname(file), 'new', 'folder', 'varve.db'))
  await store.get('state', key)
  store.close()
  store.close()
  await expect(store.get('state', key)).rejects.toThrow('is closed')
  await expect(store.write([put(key)])).rejects.toThrow('is closed')
  expect(() => store.feed('reactor', 'events').read(1)).toThrow('is closed')
})

test.each([
  ['text', () => writeFileSync(file, 'A shopping list. '.repeat(100))],
  ["another program's database", () => new Database(file).exec('CREATE TABLE items (name)')],
])('a file of %s is refused and left as it was', (_, create) => {
  create()
  const before = readFileSync(file)
  expect(() => openEmbeddedStore(file)).toThrow(`${file} is not a Varve store`)
  expect(readFileSync(file)).toEqual(before)
})

test('a store of a later format is refused, with the way out', () => {
  openEmbeddedStore(file).close()
  new Database(file).exec('PRAGMA user_version = 2')
  expect(() => openEmbeddedStore(file)).toThrow(/has format 2.*Upgrade Varve/)
})

test('a path that cannot hold a store is refused by name', () => {
  expect(() => openEmbeddedStore(dirname(file))).toThrow(`The store ${dirname(file)} cannot be used`)
  writeFileSync(file, '')
  expect(() => openEmbeddedStore(join(file, 'varve.db'))).toThrow('cannot have its folder')
})
