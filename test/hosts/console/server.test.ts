import { once } from 'node:events'
import fs from 'node:fs'
import http from 'node:http'
import type { AddressInfo } from 'node:net'
import os from 'node:os'
import path from 'node:path'
import { buildSync } from 'esbuild'
import { createConsole } from '../../../lib/hosts/console/server'
import { createSourceSearch } from '../../../lib/hosts/console/source-search'
import { commitItem } from '../../../lib/events/commit'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { bankDirectory, openBank, range } from '../../support/fixtures'

const store = openEmbeddedStore(':memory:')
let bank: Awaited<ReturnType<typeof openBank>>
const webConsole = createConsole({ current: () => bank, store, directory: bankDirectory })
const server = http.createServer((request, response) => {
  if (!webConsole.handle(request, response)) response.writeHead(418).end()
})

beforeAll(async () => {
  bank = await openBank(store)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  await bank.command('OpenAccount', { accountId: 'a', amount: 10 })
  await bank.command('OpenAccount', { accountId: 'a', amount: 99 })
  for (const times of [60, 60]) await bank.command('Deposit', { accountIds: ['a'], amount: 1, times })
  await bank.deliver(await bank.records())
})

afterAll(async () => {
  webConsole.close()
  await once(server.close(), 'close')
  store.close()
})

async function request(url: string, options: http.RequestOptions = {}) {
  const { port } = server.address() as AddressInfo
  const [response] = await once(http.request({ host: '127.0.0.1', port, path: url, ...options }).end(), 'response')
  return { status: response.statusCode, headers: response.headers, text: (await response.toArray()).join('') }
}

const ask = async (url: string) => JSON.parse((await request(`/console/api/${url}`)).text)
const versions = (events: { version: number }[]) => events.map(({ version }) => version)

test('paths that are not its own are left to the app', async () => {
  for (const url of ['/graphql', '/consoles', '/sensor/health']) expect((await request(url)).status).toBe(418)
})

test.each([
  { host: 'shop.example' },
  { host: 'localhost.shop.example' },
  { origin: 'https://shop.example' },
  { origin: 'null' },
  { host: 'localhost:3000', origin: 'http://localhost:3001' },
  { 'sec-fetch-site': 'same-site' },
])('a request with %j is refused', async (headers) => {
  expect((await request('/console/api/events', { headers })).status).toBe(403)
  expect((await request('/console/api/retry?id=x', { headers, method: 'POST' })).status).toBe(403)
})

test('its own page is answered, with a policy and without CORS', async () => {
  const { status, headers } = await request('/', { headers: { host: 'localhost:81', origin: 'http://localhost:81' } })
  expect(status).toBe(200)
  expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/)
  expect(Object.keys(headers).filter((name) => name.startsWith('access-control'))).toEqual([])
})

test.each([
  ['/console/api/retry?id=x', 405, 'takes only POST'],
  ['/console/tsconfig.json', 404, 'Nothing is here'],
  ['/console/api/timeline?type=Account', 400, 'The parameter id'],
  ['/console/api/moment?type=Account&id=a&version=1.5', 400, 'whole number'],
  ['/console/api/moment?type=Account&id=a&version=123', 404, 'has no version 123'],
  ['/console/api/rows?name=Nope', 404, 'no read model'],
  ['/console/api/rows?name=BankTotal&after=x', 400, 'not a cursor'],
])('%s is answered with %i and the reason', async (url, status, reason) => {
  expect(await request(url)).toMatchObject({ status, text: expect.stringContaining(reason) })
})

test('the diagram links commands and handlers to the events that they make', async () => {
  const { edges } = await ask('diagram')
  const from = (id: string) => edges.filter((edge: any) => edge.from === id).map((edge: any) => edge.to)
  expect(from('command:Transfer')).toEqual(['event:Withdrawn', 'event:Deposited'])
  expect(from('command:SumBalances')).toEqual([])
  expect(from('event:Withdrawn')).toEqual(['entity:Account', 'handler:AuditWithdrawal'])
  expect(from('handler:AuditWithdrawal')).toEqual(['event:WithdrawalAudited'])
  expect(from('entity:Account')).toEqual(['read-model:AccountReadModel', 'read-model:BankTotal'])
})

test('events are found through aliases, barrels, functions and base classes, and not in comments or types', () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'varve-source-'))
  const files = {
    'events.ts': ['A', 'B', 'C', 'D', 'E'].map((name) => `export class ${name} {}`).join('\n'),
    'index.ts': "export * from './events'",
    'make.ts': "import * as all from './index'\nexport default function make() { return make() ?? new all.B() }",
    'run.ts': `import { A as First, C, D, E } from './index'
      import make from './make.js'
      class Base { handle() { return C.of(1) } }
      class Other { handle() { return new E() } }
      class Run extends Base { go(d: D) { /* new D() */ return [new First(), make()] } }`,
  }
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text)
  const found = createSourceSearch(new Set('ABCDE'))(path.join(folder, 'run.ts'), 'Run')
  fs.rmSync(folder, { recursive: true })
  expect([...found].sort()).toEqual(['A', 'B', 'C'])
})

test('the feed holds the latest hundred events', async () => {
  expect(versions(await ask('events'))).toEqual(range(100, 23).reverse())
})

test('the pages of a timeline meet inside a commit', async () => {
  const first = await ask('timeline?type=Account&id=a')
  const second = await ask(`timeline?type=Account&id=a&after=${first.next}`)
  expect(versions([...first.items, ...second.items])).toEqual(range(122, 1).reverse())
  expect(second.next).toBeUndefined()
})

test('a moment has the state on either side of its event, even one inside a commit or skipped by its reducer', async () => {
  const moment = (version: number) => ask(`moment?type=Account&id=a&version=${version}`)
  expect(await moment(1)).not.toHaveProperty('before')
  expect(await moment(2)).toMatchObject({ before: { balance: 10 }, after: { balance: 10 } })
  expect(await moment(5)).toMatchObject({ before: { balance: 12 }, after: { balance: 13 } })
})

test('a moment that a reducer cannot reach shows the event and the cause', async () => {
  await bank.command('CloseAccount', { accountId: 'unopened' })
  const [commit] = await bank.commits('Account', 'unopened')
  const events = [{ type: 'Forgotten', schema: 1, data: {} }]
  await store.write([{ op: 'put', table: 'events', item: commitItem({ ...commit, events }) }])
  expect(await ask('moment?type=Account&id=unopened&version=1')).toMatchObject({
    event: { type: 'Forgotten' },
    error: expect.stringContaining('has no reducer for the stored event Forgotten'),
  })
})

test('rows are found by the start of their id', async () => {
  expect(await ask('rows?name=BankTotal&id=ba')).toMatchObject({ items: [{ id: 'bank', total: 130 }] })
  expect(await ask('rows?name=BankTotal&id=x')).toEqual({ items: [] })
})

test('nothing that is bundled for Lambda reaches the console', () => {
  const { metafile } = buildSync({
    absWorkingDir: path.join(__dirname, '../../..'),
    entryPoints: ['functions/*.ts', 'lib/hosts/app/app.ts', 'lib/index.ts'],
    bundle: true,
    splitting: true,
    format: 'esm',
    packages: 'external',
    platform: 'node',
    outdir: 'unwritten',
    write: false,
    metafile: true,
  })
  const inputs = Object.keys(metafile.inputs)
  expect(inputs).toContain('lib/api/http/router.ts')
  expect(inputs.filter((file) => file.startsWith('lib/hosts/console/'))).toEqual([])
})
