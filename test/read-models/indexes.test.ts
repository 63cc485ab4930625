import path from 'node:path'
import fc from 'fast-check'
import { compileFilter } from '../../lib/model/filters/filter'
import { createModel } from '../../lib/model/model'
import { declare } from '../../lib/model/declarations'
import { joinByFilter } from '../../lib/read-models/projections/joins'
import { listRows } from '../../lib/read-models/list'
import { Searcher } from '../../lib/read-models/searcher'
import { generationPrefixes } from '../../lib/read-models/view'
import { openFile } from '../../lib/store/embedded/file'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import { type Harness, serve } from '../api/graphql/harness'
import { openApp } from '../support/app'
import { loadDomain, writeApp } from '../support/domain'
import { crashAfter } from '../support/faults'
import { range } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const ledger = path.join(__dirname, 'fixtures/ledger')
const idsOf = (rows: any[]) => rows.map(({ id }) => id)
const byBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b))

function list(app: Pick<Harness, 'invocation' | 'runtime'>, name: string, request: object, scanBudget = 50_000) {
  const invocation = { ...app.invocation(), config: { ...app.runtime.config, scanBudget } as any }
  return listRows(invocation, app.runtime.model.readModels.get(name)!, request)
}

async function pages(app: Parameters<typeof list>[0], name: string, request: object) {
  const found = [await list(app, name, request)]
  while (found.at(-1)!.cursor) found.push(await list(app, name, { ...request, afterCursor: found.at(-1)!.cursor }))
  return found.map(({ items, cursor }) => ({ items: items.map((row): any => ({ ...row })), cursor }))
}

async function itemsRead({ store }: Harness, work: () => Promise<unknown>) {
  const spies = [jest.spyOn(store, 'query'), jest.spyOn(store, 'getMany')]
  await work()
  const answers = await Promise.all(spies.flatMap((spy) => spy.mock.results.map(({ value }) => value)))
  for (const spy of spies) spy.mockRestore()
  return answers.flatMap(({ items }) => items).length
}

test('the indexed path, the scan path and a filter in memory agree on every page', async () => {
  const long = 'x'.repeat(237)
  const values = {
    id: fc.constantFrom('1', 'a', 'a#', 'a b', 'b', 'é', '\uffff', '😀', ...range(12).map((n) => `r${n}`)),
    owner: fc.constantFrom(
      '',
      'a',
      'a ',
      'a#',
      '7',
      '2026-01-01',
      ...['', 'a', 'ab', 'abc', 'abd', 'a😀', '😀', 'ééz', 'ééa'].map((end) => long + end),
    ),
    amount: fc.oneof(fc.constantFrom(0, -0, 1, 10, -1, -1.5, -1.55, 0.1, 1e21, Infinity), fc.double({ noNaN: true })),
    units: fc.constantFrom(0n, -5n, -50n, 7n, 2n ** 64n, 2n ** 64n + 1n, 10n ** 300n + 2n, 10n ** 300n + 1n),
    at: fc.constantFrom(new Date(-1), new Date(0), new Date('2026-01-01')),
  }
  const fields = Object.keys(values) as (keyof typeof values)[]
  const term = fc.constantFrom(...fields).chain((field) => {
    const spelt = (value: any) => (value instanceof Date ? value.toISOString() : String(value))
    const value: fc.Arbitrary<unknown> = fc.oneof(values[field], values[field], values[field].map(spelt))
    const condition = fc.oneof(
      fc.tuple(fc.constantFrom('eq', 'ne', 'lt', 'lte', 'gt', 'gte'), value),
      fc.tuple(fc.constant('in'), fc.array(fc.option(value), { maxLength: 4 })),
      fc.tuple(fc.constant('beginsWith'), values.owner),
      fc.tuple(fc.constant('isDefined'), fc.boolean()),
    )
    return fc.array(condition, { minLength: 1, maxLength: 2 }).map((all) => ({ [field]: Object.fromEntries(all) }))
  })
  const terms = fc.array(term, { maxLength: 2 })
  const filter = fc.oneof(
    term,
    terms.map((and) => ({ and })),
    terms.map((or) => ({ or })),
    term.map((not) => ({ not })),
  )
  const query = fc.tuple(
    filter,
    fc.option(fc.constantFrom(...fields), { freq: 3 }),
    fc.boolean(),
    fc.integer({ min: 1, max: 6 }),
  )
  const table = fc.uniqueArray(fc.record(values, { requiredKeys: ['id'] }), { selector: ({ id }) => id, minLength: 8 })
  const compare = (a: any, b: any) => {
    if (a === undefined || b === undefined) return Number(a !== undefined) - Number(b !== undefined)
    return typeof a === 'string' ? byBytes(a, b) : Number(a > b) - Number(a < b)
  }

  await fc.assert(
    fc.asyncProperty(table, fc.array(query, { minLength: 15, maxLength: 15 }), async (generated, queries) => {
      const rows = generated.map((row) => ({ ...row }))
      const app = await serve(ledger)
      for (const name of ['Indexed', 'Plain']) await app.seed(name, rows)
      for (const [filter, field, descending, limit] of queries) {
        const request = { filter, limit, sortBy: field && { [field]: descending ? 'DESC' : 'ASC' } }
        const expected = rows.filter(await compileFilter(filter))
        expected.sort((a, b) => (field ? compare(a[field], b[field]) : 0) || byBytes(a.id, b.id))
        const indexed = await pages(app, 'Indexed', request)
        expect(indexed).toEqual(await pages(app, 'Plain', request))
        expect(idsOf(indexed.flatMap(({ items }) => items))).toEqual(
          idsOf(field && descending ? expected.reverse() : expected),
        )
        for (const { items } of indexed.slice(0, -1)) expect(items).toHaveLength(limit)
      }
    }),
    { numRuns: 8 },
  )
})

test('among 100,000 rows, a query under an owner rule reads only the rows that it selects', async () => {
  const file = path.join(writeApp({}), 'store.db')
  const store = openEmbeddedStore(file)
  const app = await serve(ledger, store)
  await app.seed('Owned', [{ id: 'COPY', owner: 'bob', amount: 1 }])
  // SQL copies a row and its entries in a fraction of the time that 300,000 writes take.
  const database = openFile(file)
  database.exec(`
    WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < 99949)
    INSERT INTO items (tbl, pk, sk, item)
    SELECT tbl, pk, CAST(CAST(sk AS TEXT) || n AS BLOB), replace(item, 'COPY', 'COPY' || n)
    FROM items CROSS JOIN copies WHERE item LIKE '%COPY%'`)
  expect(database.row("SELECT count(*) FROM items WHERE item LIKE '%row#Owned%'")).toEqual([99_950])
  database.close()
  await app.seed(
    'Owned',
    range(50).map((n) => ({ id: `r${n}`, owner: 'ada', amount: n * 2000 })),
  )
  const ask = async (query: string, expected: object) => expect((await app.ask(query)).data.it).toEqual(expected)
  await ask('{ it: AggregateOwneds { count } }', { count: 50 })

  // An entry and a row for each, and for one more that shows whether a page follows.
  const top = '{ it: ListOwneds(sortBy: { amount: DESC }, limit: 2) { items { amount } } }'
  expect(await itemsRead(app, () => ask(top, { items: [{ amount: 98_000 }, { amount: 96_000 }] }))).toBe(6)
  const some = '{ it: ListOwneds(filter: { amount: { gt: 0, lt: 10000 } }) { count } }'
  expect(await itemsRead(app, () => ask(some, { count: 4 }))).toBe(8)
  const byId = '{ it: ListOwneds(filter: { id: { in: ["r0", "COPY"] } }) { count } }'
  expect(await itemsRead(app, () => ask(byId, { count: 1 }))).toBe(2)
  store.close()
})

describe('with a scan budget of 20 and 60 rows', () => {
  let app: Harness
  beforeAll(async () => {
    app = await serve(ledger)
    const rows = range(60).map((n) => ({ id: `r${n}`, owner: `o${n % 30}`, amount: n }))
    for (const name of ['Indexed', 'Plain']) await app.seed(name, rows)
  })

  test.each([
    [{ filter: { owner: { eq: 'o1' } } }, "{ by: 'owner' }"],
    [{ filter: { owner: { eq: 'o1' } }, sortBy: { amount: 'ASC' } }, "{ by: 'owner', sort: 'amount' }"],
    [{ sortBy: { amount: 'DESC' }, limit: 2 }, "{ sort: 'amount' }"],
  ])('%j is refused with the index that then answers it', async (request, index) => {
    await expect(list(app, 'Plain', request, 20)).rejects.toThrow(`Add ${index} to the indexes`)
    expect((await list(app, 'Indexed', request, 20)).items).toHaveLength(2)
  })

  test('a join is not held to it', async () => {
    const invocation = { ...app.invocation(), config: { ...app.runtime.config, scanBudget: 20 } as any }
    const { targets } = await joinByFilter(invocation, await app.view('Plain'), () => ({ owner: { eq: 'o1' } }), {})
    expect(idsOf([...targets])).toEqual(['r1', 'r31'])
  })

  test('rows that are returned cost nothing', async () => {
    expect((await list(app, 'Plain', { sortBy: { amount: 'ASC' } }, 20)).items).toHaveLength(60)
  })

  test('an index does not spoil a page of a wide range in id order', async () => {
    const { items } = await list(app, 'Indexed', { filter: { amount: { gt: 0 } }, limit: 2 }, 20)
    expect(idsOf(items)).toEqual(['r1', 'r10'])
  })

  test('an index that the serving generation lacks is not used', async () => {
    const readModel = { ...app.runtime.model.readModels.get('Plain')!, indexes: [{ by: 'owner' }] }
    const { items } = await listRows(app.invocation(), readModel, { filter: { owner: { eq: 'o1' } } })
    expect(idsOf(items)).toEqual(['r1', 'r31'])
  })
})

test('a row that has moved since its entry was read is listed only where it is now', async () => {
  const app = await serve(ledger)
  await app.seed(
    'Indexed',
    range(3).map((n) => ({ id: `r${n}`, amount: n })),
  )
  await app.seed('Indexed', [{ id: 'r0', amount: 9 }])
  const found = await pages(app, 'Indexed', { sortBy: { amount: 'ASC' }, limit: 1 })
  expect(found.map(({ items }) => idsOf(items))).toEqual([['r1'], ['r2'], ['r0']])
})

test('aggregates are exact for bigints, pass over absent values and leave out hidden fields', async () => {
  const app = await serve(ledger)
  await app.seed('Indexed', [
    ...range(10).map((n) => ({ id: `r${n}`, owner: 'ada', amount: 0.1, units: 2n ** 64n + 1n, at: new Date(n) })),
    { id: 'bare', owner: 'ada', margin: 1 },
  ])
  const of = async (owner: string) =>
    (
      await app.ask(
        `{ it: AggregateIndexeds(filter: { owner: { eq: "${owner}" } }) { count sum { amount units } avg { amount } min { at } max { at } } }`,
      )
    ).data.it
  expect(await of('ada')).toEqual({
    count: 11,
    sum: { amount: 1, units: String(10n * (2n ** 64n + 1n)) },
    avg: { amount: 0.1 },
    min: { at: new Date(0).toISOString() },
    max: { at: new Date(9).toISOString() },
  })
  expect(await of('bob')).toEqual({
    count: 0,
    sum: { amount: 0, units: '0' },
    avg: { amount: null },
    min: { at: null },
    max: { at: null },
  })
  for (const query of ['{ AggregateIndexeds { sum { margin } } }', '{ AggregatePlains { count } }']) {
    expect((await app.ask(query)).errors[0].message).toMatch('Cannot query field')
  }
})

describeEachStore('Projecting', (fresh) => {
  test('keeps one entry for each row and index, through moves, a wide join and deletion', async () => {
    const app = openApp((await loadDomain(ledger)).domain, await fresh())
    const post = (ids: string[], owner: string, amount: number) =>
      app.command('Post', { ids, owner, amount }).then(app.settle)
    await post(
      range(30).map((n) => `r${n}`),
      'ada',
      1,
    )
    await post(['r0'], 'bob', 2)
    await post(['r1'], 'ada', 0)
    await post(['all'], 'ada', 5)

    const { items } = await list(app, 'Indexed', { filter: { owner: { eq: 'ada' }, amount: { gte: 5 } } })
    expect(items).toHaveLength(29)
    const [, entries] = generationPrefixes('Indexed', 1)
    const stored = (await app.invocation().tables.scan('views')).items
    expect(stored.filter(({ pk }) => pk.startsWith(entries))).toHaveLength(30 * 6)
  })

  test('into a sequence counts each event once, whichever write a crash follows, and lists the rows in order', async () => {
    const { domain } = await loadDomain(ledger)
    const store = await fresh()
    const app = openApp(domain, store)
    for (const amount of [10, -2, 9, 10]) await app.command('Post', { ids: ['p'], owner: 'ada', amount })
    await app.command('Post', { ids: ['q'], owner: 'ada b', amount: 1 })
    for (let crashed = true; crashed;) {
      crashed = (await openApp(domain, crashAfter(store, 2)).deliver(await app.records())).length > 0
    }
    await app.settle()

    const ticks = [
      { amount: -2, times: 1 },
      { amount: 9, times: 1 },
      { amount: 10, times: 2 },
    ]
    const answer = await app.graphql(
      '{ all: Tick(id: "ada") { amount times } one: Tick(id: "ada", amount: 9) { amount times } }',
    )
    expect(answer).toEqual({ data: { all: ticks, one: [ticks[1]] } })
    const searcher = new Searcher<any>({ invocation: app.invocation() }, app.runtime.model.readModels.get('Tick')!)
    expect(await searcher.findSequence('ada')).toMatchObject(ticks)
    expect(await searcher.findById('ada', { name: 'amount', value: 10 })).toMatchObject(ticks[2])
    expect(await searcher.filter({ id: { eq: 'ada' } }).aggregate()).toMatchObject({ count: 3, sum: { times: 4 } })
    const amounts = async (request: object) =>
      (await pages(app, 'Tick', { ...request, limit: 1 })).map(({ items }) => items[0].amount)
    expect(await amounts({})).toEqual([-2, 9, 10, 1])
    expect(await amounts({ sortBy: { times: 'DESC' } })).toEqual([10, 1, 9, -2])
    expect(await amounts({ filter: { id: { eq: 'ada' }, amount: { gt: -2 } }, sortBy: { amount: 'DESC' } })).toEqual([
      10, 9,
    ])
  })
})

test.each([
  [[{}], /must have by, sort or both/],
  [[{ by: 'ownr' }], /names "ownr".*Use one of id, owner/],
  [[{ by: 'owner', sort: 'owner' }], /one field twice/],
  [[{ sort: 'at' }, { sort: 'at' }], /declared twice/],
])('the indexes %j are refused with their place and a fix', async (indexes, message) => {
  const { domain } = await loadDomain(ledger)
  class Plain {}
  declare(Plain, { kind: 'ReadModel', options: { indexes } })
  const create = () => createModel({ ...domain, classes: { ...domain.classes, Plain } })
  expect(create).toThrow(message)
  expect(create).toThrow(/src\/ledger\.ts:\d+/)
})
