import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { createClient } from 'graphql-ws'
import { WebSocket } from 'ws'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { serve } from '../../api/graphql/harness'
import { range } from '../../support/fixtures'
import { eventually, type Server, startServer } from '../../support/server'

const directory = path.join(__dirname, 'store')
const data = fs.mkdtempSync(path.join(os.tmpdir(), 'varve-data-'))
const rows = 20_000
/** The compiler, which `varve start` has loaded, needs about half of it. */
const heapMegabytes = 320
let server: Server

beforeAll(async () => {
  const store = openEmbeddedStore(path.join(data, 'varve.db'), { readers: [] })
  const parts = range(rows).map((size) => ({ id: `p${size}`, size, text: 't'.repeat(500), tags: [{ name: 'n' }] }))
  await (await serve(directory, store)).seed('Part', parts)
  store.close()
})
beforeEach(async () => {
  const isRunning = await server?.graphql('{ __typename }').catch(() => false)
  if (!isRunning) server = await startServer(directory, { data, heapMegabytes })
})
afterAll(async () => {
  await server.stop()
  fs.rmSync(data, { recursive: true, force: true })
})

const aliases = (field: string, count = 100) =>
  range(count)
    .map((index) => `a${index}: ${field}`)
    .join(' ')
const filtered = (fields = 'ListParts(filter: $filter) { count }') => `query ($filter: ListPartFilter) { ${fields} }`
const long = 'x'.repeat(5_900_000)
const keys = (count: number, value: unknown = 1) =>
  Object.fromEntries(range(count).map((index) => [`k${index}`, value]))
const anyOf = (count: number) => ({ or: range(count).map((index) => ({ id: { contains: `p1999${index}` } })) })
const restock = 'mutation ($input: RestockInput!) { Restock(input: $input) }'

describe(`a server with a heap of ${heapMegabytes} MB`, () => {
  test.each<[string, RegExp, string, (() => object)?]>([
    [
      'a long text beside many unknown keys',
      /"k0" is not defined/,
      restock,
      () => ({ input: { id: 'a', text: long, ...keys(200) } }),
    ],
    ['a long unknown key', /is not defined by type/, restock, () => ({ input: { id: 'a', text: '', [long]: 1 } })],
    ['a long unknown field', /^Cannot query field/, `{ ${long} }`],
    ['many mistakes after very many lines', /more than 50000 lines/, `${'\n'.repeat(1_900_000)}{ ${aliases('no')} }`],
    [
      'an `and` of a million empty members',
      /variables hold more than/,
      filtered(),
      () => ({ filter: { and: Array(1_000_000).fill({}) } }),
    ],
    [
      'an `and` of 50,000 empty members',
      /more than 2000 terms/,
      filtered(),
      () => ({ filter: { and: Array(50_000).fill({}) } }),
    ],
    [
      'an `or` of 50,000 nulls',
      /more than 2000 terms/,
      filtered(),
      () => ({ filter: { or: Array(50_000).fill(null) } }),
    ],
    [
      'an `includes` of 50,000 fields',
      /more than 2000 terms/,
      filtered(),
      () => ({ filter: { tags: { includes: keys(50_000, null) } } }),
    ],
    [
      'an `in` of 800,000 numbers',
      /more than 100000 values/,
      filtered(),
      () => ({ filter: { size: { in: range(800_000) } } }),
    ],
    [
      '100 aliases that share a long `in`',
      /more than 100000 values/,
      filtered(aliases('ListParts(filter: $filter) { count }')),
      () => ({ filter: { size: { in: range(30_000, rows) } } }),
    ],
    [
      '100 aliases that share a long list',
      /variables hold more than/,
      `query ($input: LengthInput!) { ${aliases('Length(input: $input)')} }`,
      () => ({ input: { values: Array(2_000_000).fill(1) } }),
    ],
    [
      '100 aliases of a list that finds nothing',
      /together read more than 50000/,
      `{ ${aliases('ListParts(filter: { size: { lt: -5 } }) { count }')} }`,
    ],
    ['an `or` of 900 terms on every row', /try more than 10000000 terms/, filtered(), () => ({ filter: anyOf(900) })],
    [
      'aggregates that share a filter which each could afford',
      /try more than 10000000 terms/,
      filtered(aliases('AggregateParts(filter: $filter) { count }', 2)),
      () => ({ filter: anyOf(150) }),
    ],
    ['100 aliases of a list of every row', /together find more than 32 MB/, `{ ${aliases('ListParts { count }')} }`],
    ['100 aliases of an aggregate', /together cover more than 100000/, `{ ${aliases('AggregateParts { count }')} }`],
    [
      '100 aliases of a query that searches',
      /together read more than 50000/,
      `{ ${aliases('Count(input: { sizes: [1] })')} }`,
    ],
    [
      '100 aliases of a getter that searches',
      /together read more than 50000/,
      `{ Part(id: "p1") { ${aliases('twins')} } }`,
    ],
    [
      '100 aliases of a field of every row',
      /response is larger than 6 MB/,
      `{ ListParts { items { ${aliases('text')} } } }`,
    ],
    [
      '100 long aliases of the type of every row',
      /response is larger than 6 MB/,
      `{ ListParts { items { ...F } } } fragment F on Part { ${aliases('__typename').replaceAll(':', `${'x'.repeat(1000)}:`)} }`,
    ],
  ])('refuses %s, briefly', async (_, reason, query, variables = () => ({})) => {
    const answer = await server.graphql(query, variables())
    expect(answer.errors[0].message).toMatch(reason)
    expect(JSON.stringify(answer).length).toBeLessThan(5000)
    expect((await server.graphql('{ Part(id: "p1") { size } }')).data).toEqual({ Part: { size: 1 } })
  })

  test('answers a numeric `in` of 99,000 values', async () => {
    const filter = { size: { in: range(99_000, rows - 3) } }
    expect((await server.graphql(filtered(), { filter })).data).toEqual({ ListParts: { count: 3 } })
  })

  test('answers an `or` of 150 terms on every row', async () => {
    expect((await server.graphql(filtered(), { filter: anyOf(150) })).data).toEqual({ ListParts: { count: 10 } })
  })

  test('answers 100 aliases of a cheap list, and a body that is full of numbers', async () => {
    const { data } = await server.graphql(`{ ${aliases('ListParts(limit: 2) { count }')} }`)
    expect(Object.values(data)).toEqual(Array(100).fill({ count: 2 }))
    const input = { values: Array(2_900_000).fill(1) }
    const answer = await server.graphql('query ($input: LengthInput!) { Length(input: $input) }', { input })
    expect(answer).toEqual({ data: { Length: 2_900_000 } })
  })

  test('gives each search of one handler the whole budget', async () => {
    expect((await server.graphql('{ Count(input: { sizes: [1, 2, 3, 4] }) }')).data).toEqual({ Count: [1, 1, 1, 1] })
  })

  test('gives the items of a bulk request one budget', async () => {
    const body = JSON.stringify(range(50).map((id) => ({ id: `${id}`, command: 'Audit', body: {} })))
    const headers = { 'content-type': 'application/json' }
    const { items } = (await (
      await fetch(new URL('/commands', server.url), { method: 'POST', headers, body })
    ).json()) as any
    expect(items.slice(0, 2).map(({ result }) => result)).toEqual([1, 1])
    expect(items.slice(2).map(({ error }) => error.code)).toEqual(Array(48).fill('LimitExceededError'))
  })

  test('refuses 100 aliases of a search of large events', async () => {
    for (let sent = 0; sent < 20; sent++)
      await server.graphql(restock, { input: { id: 'a', text: 'x'.repeat(300_000) } })
    const { errors } = await server.graphql(`{ ${aliases('eventsByEntity(entity: Stock, entityID: "a") { type }')} }`)
    expect(errors.length).toBeGreaterThanOrEqual(95)
    expect(errors[0].message).toMatch(/together find more than 32 MB/)
  })

  test('refuses one of 101 subscriptions that are sent at once', async () => {
    const client = createClient({ url: server.url.replace('http', 'ws'), webSocketImpl: WebSocket })
    const refusals: any[] = []
    const served = new Set<number>()
    for (const index of range(101)) {
      const sink = { next: () => served.add(index), error: (errors) => refusals.push(...errors), complete() {} }
      client.subscribe({ query: 'subscription { Parts { id } }' }, sink)
    }
    try {
      let next = 0
      await eventually(async () => {
        await server.graphql(restock, { input: { id: `new${next++}`, text: '' } })
        expect(served.size + refusals.length).toBe(101)
      })
      expect(refusals.map(({ extensions }) => extensions.code)).toEqual(['LimitExceededError'])
    } finally {
      await client.dispose()
    }
  })
})
