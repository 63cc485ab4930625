import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import Database from 'libsql'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { useLab } from '../support/fixtures'

const lab = useLab()
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'varve-disk-'))
afterEach(() => jest.restoreAllMocks())
afterAll(() => fs.rmSync(folder, { recursive: true, force: true }))

test('a full disk is named to the client and in the log, and the store goes on once there is room', async () => {
  const exec = jest.spyOn(Database.prototype, 'exec')
  const file = path.join(folder, 'full.db')
  const store = openEmbeddedStore(file)
  const database = exec.mock.contexts[0] as Database.Database
  const app = lab.open(store)
  lab.script.command = (register) =>
    void register.events(new lab.Noted('n'.repeat(400), 1, { folder: 'f'.repeat(100_000) }))

  // SQLite treats this limit as it does the end of the disk.
  database.exec('PRAGMA max_page_count = 1')
  expect((await app.graphql('mutation { Run }')).errors).toMatchObject([
    { message: "The server's disk is full. Try again once it has room.", extensions: { code: 'UnavailableError' } },
  ])
  expect(app.logs.at(-1)?.details[0]).toMatchObject({ message: expect.stringContaining(`the store ${file} is full`) })
  expect(await app.records()).toEqual([])

  database.exec('PRAGMA max_page_count = 100000')
  expect((await app.graphql('mutation { Run }')).errors).toBeUndefined()
  expect(await app.records()).toHaveLength(1)
  store.close()
})

test.each([
  [0, /is full/],
  [1000, /^The disk failed/],
])('an I/O error with %i blocks free leaves the outcome open, and names its cause', async (bavail, message) => {
  const store = openEmbeddedStore(path.join(folder, `${bavail}.db`))
  jest.spyOn(fs, 'statfsSync').mockReturnValue({ bavail } as never)
  jest.spyOn(Database.prototype, 'exec').mockImplementationOnce(() => {
    throw Object.assign(new Error('disk I/O error'), { rawCode: 1034 })
  })
  await expect(store.write([{ op: 'put', table: 'state', item: { pk: 'a', sk: 'b' } }])).rejects.toMatchObject({
    fault: 'lost',
    message: expect.stringMatching(message),
  })
  store.close()
})
