import { Readable } from 'node:stream'
import { Varve } from '../../../lib'
import { runDueTasks } from '../../../lib/jobs/drive'
import { taskKinds } from '../../../lib/operations/jobs'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { readExport, writeExport } from '../../../lib/operations/transfer/file'
import { sendEntries } from '../../../lib/operations/transfer/send'
import type { TestApp } from '../../support/app'
import { range, useLab } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'

const lab = useLab()
const open = () => lab.open(openEmbeddedStore(':memory:'))
const ask = (app: TestApp, request: object): Promise<any> =>
  app.operate(JSON.parse(JSON.stringify(request)), Date.now() + 50_000)

async function exported(app: TestApp): Promise<string> {
  const pages = writeExport((after) => ask(app, { operation: 'exportCommits', after }))
  return (await Readable.from(pages).toArray()).join('')
}

async function imported(app: TestApp, file: string | Buffer, chunkBytes = 65_536) {
  const bytes = Buffer.from(file)
  const chunks = range(Math.ceil(bytes.length / chunkBytes)).map((n) =>
    bytes.subarray(n * chunkBytes, (n + 1) * chunkBytes),
  )
  const send = (batch: object) => ask(app, { operation: 'importCommits', ...batch })
  const results = await Readable.from(sendEntries(readExport(Readable.from(chunks)), send)).toArray()
  return { added: results.reduce((sum, { added }) => sum + added, 0), jobs: results.flatMap(({ job }) => job ?? []) }
}

async function finishJobs(app: TestApp) {
  while (await runDueTasks(app.invocation(), taskKinds));
}

async function erase(app: TestApp, id: string) {
  await ask(app, { operation: 'erase', entity: 'Note', id })
  await finishJobs(app)
}

async function history() {
  const app = open()
  await app.commit(new lab.Noted('a', 'secret 茶'), new lab.Noted('b', new lab.Money(5n)))
  await app.commit(new lab.Noted('a', 2), new lab.Noted('a', 3))
  await app.commit(new lab.Noted('a', 4))
  return app
}

describeEachStore('an import', (fresh) => {
  test('keeps all of each commit but its consumers, fills read models, and runs no handler', async () => {
    const [source, target] = [await history(), lab.open(await fresh())]
    const user = { id: 'u', username: 'ann', roles: ['Admin'], claims: {} }
    await source.run((register) => void register.events(new lab.Noted('c', 1)), 'Run', { user })
    await erase(source, 'b')
    const handled: unknown[] = []
    lab.script.handler = ({ value }) => handled.push(value)

    expect(await imported(target, await exported(source))).toEqual({ added: 6, jobs: [] })
    await target.settle()

    for (const id of ['a', 'b', 'c']) {
      const originals = await source.commits('Note', id)
      const copies = originals.map((commit) => ({
        ...commit,
        consumers: new Map(),
        source: 'lab/local',
        continued: commit !== originals.at(-1) || undefined,
        part: undefined,
      }))
      expect(await target.commits('Note', id)).toEqual(copies)
    }
    expect((await target.seen('Page', 'a')).at(-1)).toBe(4)
    await target.commit(new lab.Noted('a', 'new'))
    await target.settle()
    expect(handled).toEqual(['new'])
    expect((await imported(open(), await exported(target))).added).toBe(7)
  })
})

test('an import that was cut short resumes, over many pages, and a repeat adds nothing', async () => {
  const [source, target] = [open(), open()]
  for (const n of range(200)) await source.commit(new lab.Echoed(`e${n % 3}`, 'x'.repeat(n < 10 ? 300_000 : 1)))
  const file = await exported(source)

  await expect(imported(target, file.split('\n').slice(0, 150).join('\n'))).rejects.toThrow('Line 150: The file ends')
  const before = (await target.records()).length

  expect(before).toBeGreaterThan(0)
  expect((await imported(target, file)).added).toBe(200 - before)
  expect((await imported(target, file)).added).toBe(0)
})

test('an older export does not bring back what was erased here', async () => {
  const app = await history()
  const file = await exported(app)
  await erase(app, 'a')

  expect((await imported(app, file)).added).toBe(0)
  expect(await exported(app)).not.toContain('secret')
})

test('a newer export erases here what was erased at its source', async () => {
  const [source, target] = [await history(), open()]
  await imported(target, await exported(source))
  await target.settle()
  await erase(source, 'a')

  expect((await imported(target, await exported(source))).jobs).toHaveLength(1)
  await finishJobs(target)

  expect(await exported(target)).not.toContain('secret')
  expect(await target.row('Page', 'a')).toBeUndefined()
})

test('an erasure that the export overtook is finished in the target', async () => {
  const [source, target] = [await history(), open()]
  await ask(source, { operation: 'erase', entity: 'Note', id: 'a' })

  await imported(target, await exported(source))
  await finishJobs(target)

  expect(await exported(target)).not.toContain('secret')
})

test('a stream that has gone another way here is refused, and left as it is', async () => {
  const target = open()
  await target.commit(new lab.Noted('b', 'ours'))
  await expect(imported(target, await exported(await history()))).rejects.toThrow(
    'Line 5: Version 1 of Note "b" is a different commit in this store.',
  )
  expect(await target.values('Note', 'b')).toEqual(['ours'])
})

test('the operation itself refuses to leave a gap', async () => {
  const { commits } = await ask(await history(), { operation: 'exportCommits' })
  const answer = await ask(open(), { operation: 'importCommits', source: 's', commits: [commits[0], commits[2]] })
  expect(answer).toMatchObject({ taken: 1, refusal: expect.stringContaining('does not follow') })
})

test('a time in another zone is stored in UTC', async () => {
  const target = open()
  await imported(target, (await exported(await history())).replace(/"at":"[^"]*"/, '"at":"2026-01-31 17:30:00+05:30"'))
  expect((await target.commits('Note', 'a'))[0].at).toBe('2026-01-31T12:00:00.000Z')
})

const withoutLine = (index: number) => (file: string) =>
  file
    .split('\n')
    .filter((_, n) => n !== index)
    .join('\n')

test.each<[string, (file: string) => string | Buffer]>([
  ['Line 1: The file is empty', () => ''],
  ['Line 1: It is not the header', withoutLine(0)],
  ['Line 1: The export has format 2', (file) => file.replace('"format":1', '"format":2')],
  ['Line 3: Note "a" has version 4 where 2 is due', withoutLine(2)],
  ['Line 5: The trailer counts 4 commits', withoutLine(4)],
  ['Line 5: It is not JSON', (file) => file.slice(0, -60)],
  ['Line 7: It comes after the trailer', (file) => file + file],
  ['Line 2: commit.version must be a whole number', (file) => file.replace('"version":1', '"version":"1"')],
  ['Line 2: commit.at must be a time', (file) => file.replace(/"at":"[^"]*"/, '"at":"01/02/2026"')],
  ['but is "2026-02-30', (file) => file.replace(/"at":"[^"]*"/, '"at":"2026-02-30T00:00:00Z"')],
  ['Line 2: commit has the unknown field "consumers"', (file) => file.replace('"epoch"', '"consumers":[],"epoch"')],
  ['Line 2: It is not UTF-8', (file) => Buffer.from(file.replace('茶', 'é'), 'latin1')],
  ['Line 2: Version 1 of Note "a" takes', (file) => file.replace('茶', 'x'.repeat(500_000))],
  ['Line 1: It is longer than 4 MB', () => 'x'.repeat(5_000_000)],
])('a damaged file is refused with "%s"', async (message, damage) => {
  await expect(imported(open(), damage(await exported(await history())))).rejects.toThrow(message)
})

test.each<[string, (file: string) => string | Buffer]>([
  ['a byte-order mark, CRLF and blank lines', (file) => `\ufeff${file.replaceAll('\n', '\r\n\r\n')}`],
  ['no last line feed', (file) => file.trimEnd()],
  ['UTF-16', (file) => Buffer.from(`\ufeff${file}`, 'utf16le')],
])('a file with %s is read, even a byte at a time', async (_, respell) => {
  const target = open()
  await imported(target, respell(await exported(await history())), 1)
  expect(await target.values('Note', 'a')).toEqual(['secret 茶', 2, 3, 4])
})

describe('A stream that is half imported', () => {
  async function halfImported() {
    const [source, target] = [await history(), open()]
    const { commits } = await ask(source, { operation: 'exportCommits' })
    const [first] = commits.filter(({ stream }: any) => stream.id === 'a')
    await ask(target, { operation: 'importCommits', source: 's', commits: [first] })
    return { source, target }
  }
  const importing = { name: 'ConflictError', message: expect.stringMatching(/Note "a" is being imported/) }

  test('can be neither read nor written by a command until the rest has come', async () => {
    const { source, target } = await halfImported()
    await expect(target.run(() => Varve.entity(lab.Note, 'a'))).rejects.toMatchObject(importing)
    await expect(target.commit(new lab.Noted('a', 'live'))).rejects.toMatchObject(importing)

    await imported(target, await exported(source))
    await target.commit(new lab.Noted('a', 'live'))
    expect(await target.values('Note', 'a')).toEqual(['secret 茶', 2, 3, 4, 'live'])
  })

  test('stays so in an export, until a file says that it ends there', async () => {
    const { target } = await halfImported()
    const [file, copy] = [await exported(target), open()]
    await imported(copy, file)
    await expect(copy.entity('Note', 'a')).rejects.toMatchObject(importing)

    await imported(copy, file.replace('"continued":true,', ''))
    expect(await copy.values('Note', 'a')).toEqual(['secret 茶'])
  })

  test('is known wherever a page of the export or a batch of the import ends', async () => {
    const [source, target] = [open(), open()]
    for (const n of range(8)) await source.commit(new lab.Noted('a', 'x'.repeat(300_000), { ignored: n > 0 }))
    const page = await ask(source, { operation: 'exportCommits' })
    expect([Boolean(page.next), page.commits.at(-1).continued]).toEqual([true, true])

    const file = await exported(source)
    expect(file).not.toContain('continued')
    const send = (batch: object) => ask(target, { operation: 'importCommits', ...batch })
    const loads = []
    const batches = sendEntries(readExport(Readable.from([Buffer.from(file)])), send)
    while (!(await batches.next()).done) {
      loads.push(
        await target.entity('Note', 'a').then(
          () => 'whole',
          ({ name }) => name,
        ),
      )
    }
    expect(loads).toEqual(['ConflictError', 'ConflictError', 'whole'])
  })
})
