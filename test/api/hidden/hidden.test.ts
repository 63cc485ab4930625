import { execFile } from 'node:child_process'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { promisify } from 'node:util'
import { createClient } from 'graphql-ws'
import { WebSocket } from 'ws'
import { readManifest } from '../../../lib/build/source/read'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { openApp } from '../../support/app'
import { loadDomain, writeApp } from '../../support/domain'
import { eventually, type Server, startServer, varveBin } from '../../support/server'

const directory = path.join(__dirname, 'market')
const data = fs.mkdtempSync(path.join(os.tmpdir(), 'varve-data-'))
let server: Server

const list = (id: string, price: number) => server.graphql(`mutation { List(input: { id: "${id}", price: ${price} }) }`)

async function send(route: string, body?: unknown): Promise<any> {
  const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) }
  return (await fetch(new URL(route, server.url), body === undefined ? {} : post)).json()
}

async function varve(...words: string[]): Promise<string> {
  return (await promisify(execFile)(process.execPath, [varveBin, ...words, '--data', data], { cwd: directory })).stdout
}

async function idsOf(readModel: string, filter: object): Promise<string[]> {
  const query = `query ($filter: List${readModel}Filter) { list: List${readModel}s(filter: $filter) { items { id } } }`
  const answer = await server.graphql(query, { filter })
  expect(answer.errors).toBeUndefined()
  return answer.data.list.items.map(({ id }) => id)
}

beforeAll(async () => {
  server = await startServer(directory, { data })
  for (const [id, price] of Object.entries({ a: 6, b: 7, c: 8, d: 9 })) await list(id, price)
  await eventually(async () => expect([await idsOf('Offer', {}), await idsOf('Pick', {})].flat()).toHaveLength(7))
})
afterAll(async () => {
  await server.stop()
  fs.rmSync(data, { recursive: true, force: true })
})

const line = { sku: 'x' }
const quote = { price: 100 }
const results = {
  AskQuote: quote,
  AskLiterals: {
    bySku: { x: line },
    pairs: [['x', line]],
    either: { all: [line, { carrier: 'post', cost: 3 }] },
    trees: { oak: { children: [{ children: [] }] } },
    unknown: { quote, draft: { title: 't', draft: true }, cost: 1 },
  },
  AskAnything: { line, copy: { ...quote, note: 'n' } },
  AskWithLink: { link: 'http://localhost/a', quote, line },
}

describe("a command's result has no hidden field", () => {
  test.each(Object.entries(results))(
    'from POST /commands, at first and when it is repeated: %s',
    async (command, result) => {
      for (let sent = 0; sent < 2; sent++) {
        expect((await send('/commands', [{ id: 'k', command, body: {} }])).items[0].result).toEqual(result)
      }
    },
  )

  test('from a direct invocation', async () => {
    expect(JSON.parse(await varve('invoke', 'AskLiterals')).result).toEqual(results.AskLiterals)
  })

  test('from GraphQL, at first and when it is repeated', async () => {
    const all =
      'mutation { AskQuote { price } AskLiterals { bySku pairs either trees unknown } AskAnything AskWithLink }'
    for (let sent = 0; sent < 2; sent++) {
      expect((await server.graphql(all, {}, { 'idempotency-key': 'g' })).data).toEqual(results)
    }
    const { errors } = await server.graphql('mutation { AskQuote { riskScore margin } }')
    expect(errors.map(({ extensions }) => extensions.code)).toEqual(['InvalidRequestError', 'InvalidRequestError'])
  })
})

describe('a hidden field of a value that was built as a literal', () => {
  test('is in no event that a search finds', async () => {
    const { data } = await server.graphql('{ eventsByEntity(entity: Listing, entityID: "a") { value } }')
    expect(data.eventsByEntity).toEqual([{ value: { id: 'a', lines: [line] } }])
  })

  test('is in no JSON field or getter of a row', async () => {
    const { data } = await server.graphql('{ Offer(id: "a") { bySku first extra } }')
    expect(data.Offer).toEqual({ bySku: { x: line }, first: { x: line }, extra: { quote } })
  })

  test("is in no route's answer", async () => {
    expect([await send('/line'), await send('/line', {})]).toEqual([line, { line }])
    expect(await send('/clone')).toEqual(line)
    expect((await send('/offers', { filter: { id: { eq: 'a' } } })).items).toEqual([
      { id: 'a', lines: [line], bySku: { x: line }, postage: [{ carrier: 'post', cost: 3 }], extra: { quote } },
    ])
  })

  test('is in no event on the bus', async () => {
    const published: any[] = []
    const bus = { publish: async ({ detail }) => void published.push(JSON.parse(detail).data) }
    const app = openApp((await loadDomain(directory)).domain, openEmbeddedStore(':memory:'), { bus } as object)
    await app.command('List', { id: 'a', price: 7 })
    await app.settle()
    expect(published).toEqual([{ id: 'a', lines: [line] }])
  })

  test('is in the console and in an export', async () => {
    const rows = await fetch(new URL('/console/api/rows?name=Offer', server.url))
    expect(await rows.text()).toContain('"cost":6')
    expect(await varve('export')).toContain('{"id":"a","lines":[{"sku":"x","cost":6}],"rank":994}')
  })
})

test("a hidden field is not in a health sensor's details", async () => {
  expect((await send('/sensor/health/quotes'))[0].details).toEqual({ last: quote })
})

describe("a client's filter", () => {
  const all = ['a', 'b', 'c', 'd']

  test.each([
    [{ lines: { includes: { cost: 7 } } }, []],
    [{ lines: { includes: { cost: null } } }, all],
    [{ not: { or: [{ lines: { includes: { sku: 'x', cost: 7 } } }] } }, all],
    [{ bySku: { x: { cost: { gt: 6 } } } }, []],
    [{ bySku: { $visible: {}, x: { cost: { gt: 6 } } } }, []],
    [{ extra: { quote: { margin: { eq: 7 } } } }, []],
    [{ extra: { quote: { riskScore: { isDefined: true } } } }, []],
    [{ lines: { includes: { sku: 'x' } } }, all],
    [{ postage: { includes: { cost: 3 } } }, all],
    [{ postage: { includes: { cost: 4 } } }, []],
  ])('sees a row as the client does: %j', async (filter, ids) => {
    expect(await idsOf('Offer', filter)).toEqual(ids)
    const count = 'query ($filter: ListOfferFilter) { AggregateOffers(filter: $filter) { count } }'
    expect((await server.graphql(count, { filter })).data.AggregateOffers.count).toBe(ids.length)
    const passedOn = await server.graphql('query ($filter: JSON) { Search(input: { filter: $filter }) }', { filter })
    expect(passedOn.data.Search).toEqual(ids)
    expect((await send('/offers', { filter })).items.map(({ id }) => id)).toEqual(ids)
  })

  test.each([
    '{ ListOffers(filter: { rank: { eq: 993 } }) { count } }',
    '{ ListOffers(sortBy: { rank: ASC }) { count } }',
    '{ AggregateOffers { sum { rank } } }',
  ])('has no place for a hidden field in the schema: %s', async (query) => {
    expect((await server.graphql(query)).errors[0].extensions.code).toBe('InvalidRequestError')
  })

  test.each([
    { filter: { rank: { eq: 993 } } },
    { sortBy: { rank: 'ASC' } },
    { sortBy: { bySku: { x: { cost: 'ASC' } } } },
  ])('is refused a hidden field where a query or a route passes it on: %j', async (input) => {
    const { errors } = await server.graphql('query ($input: SearchInput!) { Search(input: $input) }', { input })
    expect(errors[0].extensions.code).toBe('InvalidParameterError')
    expect((await send('/offers', input)).errors[0].extensions.code).toBe('InvalidParameterError')
  })

  test("cannot blind the terms that the app's code adds", async () => {
    expect(await idsOf('Pick', { lines: { includes: { cost: null } } })).toEqual(['d', 'b', 'a'])
    expect(await idsOf('Pick', { lines: { includes: { cost: 7 } } })).toEqual([])
    expect((await server.graphql('{ SearchLines(input: { line: { sku: "x" } }) }')).data).toEqual({ SearchLines: 3 })
    const { errors } = await server.graphql('{ SearchLines(input: { line: { cost: null } }) }')
    expect(errors[0].extensions.code).toBe('InvalidParameterError')
  })
})

describe("a list that the app's code sorts by a hidden field", () => {
  const page = async (afterCursor?: unknown) =>
    server.graphql(
      'query ($afterCursor: JSON) { ListPicks(limit: 2, afterCursor: $afterCursor) { items { id } cursor } }',
      {
        afterCursor,
      },
    )

  test('has cursors that work, and do not show the value', async () => {
    const { items, cursor } = (await page()).data.ListPicks
    expect(items).toEqual([{ id: 'd' }, { id: 'b' }])
    expect(cursor).toEqual({ id: 'b', value: expect.any(String) })
    expect(Buffer.from(cursor.value, 'base64url').toString()).not.toContain('rank')
    expect((await page(cursor)).data.ListPicks).toEqual({ items: [{ id: 'a' }], cursor: null })
    expect((await send('/best')).cursor).toEqual({ id: 'b', value: expect.any(String) })
  })

  test('takes no cursor that a client made, or that another read model gave', async () => {
    const foreign = (await send('/best')).cursor
    for (const cursor of [{ id: 'b', sortBy: 'rank ASC', value: 992 }, { id: 'b', value: 'AAAA' }, foreign]) {
      expect((await page(cursor)).errors[0].message).toMatch(/^afterCursor is not a cursor/)
    }
  })
})

test("a subscription's filter and its updates have no hidden field", async () => {
  const client = createClient({ url: server.url.replace('http', 'ws'), webSocketImpl: WebSocket })
  const updates: Record<string, unknown[]> = { guess: [], control: [] }
  const subscribe = (name: string, cost: number | null) =>
    client.subscribe(
      { query: `subscription { Offers(filter: { lines: { includes: { cost: ${cost} } } }) { bySku } }` },
      { next: ({ data }) => updates[name].push(data), error: (error) => updates[name].push(error), complete() {} },
    )
  subscribe('guess', 7)
  subscribe('control', null)
  try {
    await eventually(async () => {
      await list('b', 7)
      await list('b', 6)
      expect(updates.control.length).toBeGreaterThan(3)
    })
  } finally {
    await list('b', 7)
    await client.dispose()
  }
  expect(updates.control[0]).toEqual({ Offers: { bySku: { x: line } } })
  expect(updates.guess).toEqual([])
})

test('an app that hides nothing has no masks in its bundle', () => {
  const source = `import { Command } from 'varve'
    @Command({ authorize: 'all' }) export class Go { static handle() { return { a: 1 } } }`
  expect(readManifest(writeApp({ 'src/app.ts': source }))).not.toHaveProperty('masks')
})
