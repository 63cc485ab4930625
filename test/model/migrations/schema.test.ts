import { runDirectly } from '../../../lib/commands/direct'
import { appendNotice } from '../../../lib/events/notify'
import { readHead } from '../../../lib/events/log'
import { searchEvents } from '../../../lib/events/history/events'
import { createModel } from '../../../lib/model/model'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { openApp } from '../../support/app'
import { type LoadedDomain, loadDomain, writeApp } from '../../support/domain'
import { first, third } from './schema-apps'

let before: LoadedDomain
let after: LoadedDomain
let store: ReturnType<typeof openEmbeddedStore>

const once = { deployGrace: 0, configure: (config) => void (config.consumerAttempts = 1) }
const oldCode = (options = {}) => openApp(before.domain, store, { ...once, ...options })
const newCode = (options = {}) => openApp(after.domain, store, { ...once, ...options })

beforeAll(async () => {
  before = await loadDomain(writeApp({ 'src/app.ts': first }))
  after = await loadDomain(writeApp({ 'src/app.ts': third }))
}, 60_000)

beforeEach(() => {
  store = openEmbeddedStore(':memory:')
  after.exports.seen.length = 0
  Object.assign(after.exports.calls, { reducer: 0, broken: false })
})
afterEach(() => store.close())

async function storeOld(payments: [string, number][], { settle = true } = {}) {
  const app = oldCode()
  for (const [id, euros] of payments) await app.command('Pay', { id, euros })
  if (settle) await app.settle()
  return app
}

describe('data stored at version 1, under former names, and code at version 3', () => {
  it('gives loads, handlers, projections and the bus the latest version', async () => {
    await storeOld([['a', 2]], { settle: false })
    const published: any[] = []
    const app = newCode({ bus: { publish: async (entry) => void published.push(JSON.parse(entry.detail)) } })
    const { Wallet, Received, Remarked, Venue, Total, seen } = after.exports
    await app.settle()

    expect(await app.entity('Account', 'a')).toStrictEqual(new Wallet('a', 200))
    expect(await app.rows('Total')).toStrictEqual([new Total('a', 200, 1)])
    expect(seen.find((event) => 'cents' in event)).toStrictEqual(new Received('a', 200, 'EUR', new Venue('Oslo')))
    expect(seen.find((event) => 'lines' in event)).toStrictEqual(new Remarked(['hi']))
    expect(published).toMatchObject([{ schema: 3, data: { cents: 200 } }])
  })

  it('migrates rows for gets, filters and aggregates, and trusts no index made from older rows', async () => {
    await storeOld([
      ['a', 2],
      ['b', 200],
    ])
    const { data, errors } = await newCode().graphql(`{
      Total(id: "a") { amount count }
      ListTotals(filter: { amount: { eq: 200 } }) { items { id } }
      AggregateTotals { sum { amount } }
    }`)
    expect(errors).toBeUndefined()
    expect(data).toEqual({
      Total: { amount: 200, count: 1 },
      ListTotals: { items: [{ id: 'a' }] },
      AggregateTotals: { sum: { amount: 20_200 } },
    })
  })

  it('goes on with the same stream, checkpoint and row, and writes the latest version', async () => {
    await storeOld([['a', 2]])
    const app = newCode()
    expect(await app.command('Pay', { id: 'a', cents: 5 })).toBe(205)
    await app.settle()
    expect(await app.row('Total', 'a')).toEqual({ id: 'a', amount: 205, count: 2 })
    expect(after.exports.seen).toHaveLength(1)
    expect((await app.events('Account', 'a'))[1]).toEqual({
      type: 'Paid',
      schema: 3,
      data: { id: 'a', cents: 5, currency: 'EUR', place: { $class: 'Place', city: 'Rome' } },
    })
  })

  it('leaves the earlier code’s snapshot aside, and reduces all the events', async () => {
    await storeOld(Array.from({ length: 20 }, () => ['a', 1]))
    expect(await newCode().entity('Account', 'a')).toStrictEqual(new after.exports.Wallet('a', 2000))
    expect(after.exports.calls.reducer).toBe(20)
  })

  it('migrates the state that a data migration stored, and stores the next with its version', async () => {
    const old = await storeOld([['a', 1]])
    const stream = { type: 'Account', id: 'a' }
    const head = await readHead(old.invocation(), stream)
    const notice = { type: 'EntityMigrated', data: { id: 'a', euros: 9 }, schema: 1 } as const
    await appendNotice(old.invocation(), { stream, head, notice })
    expect(await newCode().entity('Account', 'a')).toEqual({ id: 'a', cents: 900 })
    await newCode().command('Reset', { id: 'a' })
    expect(await newCode().entity('Account', 'a')).toEqual({ id: 'a', cents: 7 })
  })

  it.each([{ type: 'Received' }, { type: 'Paid' }, { entity: 'Wallet' }])(
    'finds migrated history by %j',
    async (by) => {
      await storeOld([['a', 2]])
      expect(await searchEvents(newCode().invocation(), by)).toMatchObject([{ type: 'Paid', value: { cents: 200 } }])
    },
  )

  it('parks an event whose migration throws, and names the method', async () => {
    await storeOld([['a', 2]], { settle: false })
    after.exports.calls.broken = true
    const app = newCode()
    await app.settle()
    const failures = await app.failures()
    expect(failures).toHaveLength(3)
    for (const failure of failures) {
      expect(JSON.stringify(failure)).toContain('ReceivedMigration.toCents failed on a Paid of version 1: No rate')
    }
  })
})

describe('a command of an earlier version', () => {
  const send = (version: number, input: object) =>
    runDirectly(newCode().runtime, {
      command: 'Pay',
      version,
      input,
      rawContext: undefined,
      deadline: Date.now() + 50_000,
    })

  it('is migrated before its handler runs', async () => {
    expect(await send(1, { id: 'a', euros: 3 })).toMatchObject({ result: 300 })
  })

  it.each([
    [1, { id: 'a', cents: 3 }, 'PayV1 has no field "cents".'],
    [3, { id: 'a', cents: 3 }, 'Pay has no version 3. Its latest is 2.'],
    [0, { id: 'a', euros: 3 }, 'Pay has no version 0. Its latest is 2.'],
  ])('is refused as version %d with %j', async (version, input, message) => {
    expect(await send(version, input)).toMatchObject({ error: { message } })
  })
})

describe('code that is older than the data', () => {
  it('waits during a deploy, and parks afterwards', async () => {
    await newCode().command('Pay', { id: 'a', cents: 5 })
    const deploying = oldCode({ deployGrace: 60_000 })
    expect(await deploying.deliver(await deploying.records())).toHaveLength(2)
    expect(await deploying.failures()).toEqual([])

    const rolledBack = oldCode()
    await rolledBack.settle()
    const failures = await rolledBack.failures()
    expect(failures).toHaveLength(3)
    for (const failure of failures) expect(JSON.stringify(failure)).toContain('A stored Paid has version 3')
  })

  it('misreads neither a row nor a snapshot', async () => {
    const app = newCode()
    for (let count = 0; count < 20; count++) await app.command('Pay', { id: 'a', cents: 5 })
    await app.settle()
    await expect(oldCode().rows('Total')).rejects.toThrow('A stored Total has version 2')
    await expect(oldCode().entity('Account', 'a')).rejects.toThrow('reducing Paid at version 1 failed')
  })
})

describe('mistakes', () => {
  it('are reported with their line and their fix, under experimentalDecorators too', async () => {
    const { domain } = await loadDomain(
      writeApp({
        'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true, "strict": true } }',
        'src/a.ts': `import { Notification, SchemaMigration, storedAs, toVersion } from 'varve'
          @Notification export class Rang {}
          @SchemaMigration(Rang) export class M {
            @toVersion(2, { fromSchema: Rang, toSchema: Rang }) a(old: Rang) { return old }
            @toVersion(2, { fromSchema: Rang, toSchema: Rang }) static b(old: Rang) { return old }
            @toVersion(4, { fromSchema: Rang, toSchema: Rang }) c(old: Rang) { return old }
            @toVersion(1, { fromSchema: Rang, toSchema: Rang }) d(old: Rang) { return old }
          }
          @SchemaMigration(M) export class Empty {}
          @Notification @storedAs('Rang') export class Rung {}`,
      }),
    )
    for (const message of [
      /a\.ts:\d: M\.\w and M\.\w \(src\/a\.ts:\d\) both migrate Rang to version 2/,
      'src/a.ts:6: M.c migrates Rang to version 4, but nothing migrates it to version 3. Add a method with @toVersion(3',
      'src/a.ts:7: M.d migrates to version 1.',
      'src/a.ts:9: @SchemaMigration on Empty names M.',
      'src/a.ts:9: Empty migrates nothing.',
      'src/a.ts:10: Rung and the class at src/a.ts:2 would both be stored as Rang.',
    ]) {
      expect(() => createModel(domain)).toThrow(message)
    }
  })

  it('include @toVersion in a class without @SchemaMigration', async () => {
    const source = `import { toVersion } from 'varve'
      export class M { @toVersion(2, { fromSchema: Date, toSchema: Date }) a() {} }`
    await expect(loadDomain(writeApp({ 'src/a.ts': source }))).rejects.toThrow('src/a.ts:2: @toVersion is in a class')
  })
})
