import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import path from 'node:path'
import { getIntrospectionQuery } from 'graphql'
import { auditServer } from 'graphql-http'
import { create } from '../../../functions/graphql'
import { requestListener } from '../../../lib/hosts/local/node-http'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { openApp } from '../../support/app'
import { loadDomain } from '../../support/domain'
import { range } from '../../support/fixtures'
import { account, serve } from './harness'

const bank = async () => (await loadDomain(path.join(__dirname, 'fixtures/bank'))).domain
const open = async (settings = {}) =>
  openApp(await bank(), openEmbeddedStore(':memory:'), { configure: (config) => Object.assign(config, settings) })

describe("graphql-http's audit passes in full", () => {
  async function audit(url: string, fetchFn: unknown = fetch) {
    const results = await auditServer({ url, fetchFn })
    expect(results.length).toBeGreaterThan(50)
    return results.filter(({ status }) => status !== 'ok').map(({ name }) => name)
  }

  test('against the local server', async () => {
    const app = await open()
    const server = createServer(requestListener(app.http, app.runtime.logger))
    await once(server.listen(0, '127.0.0.1'), 'listening')
    const failed = await audit(`http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`)
    server.close().closeAllConnections()
    expect(failed).toEqual([])
  })

  const events = {
    'payload 1.0': ({ method, headers }: Request, url: URL) => ({
      httpMethod: method,
      path: url.pathname,
      multiValueHeaders: Object.fromEntries([...headers].map(([name, value]) => [name.toUpperCase(), [value]])),
      multiValueQueryStringParameters: url.search
        ? Object.fromEntries([...url.searchParams].map(([name, value]) => [name, [value]]))
        : null,
      requestContext: { stage: 'prod' },
    }),
    'payload 2.0, as from an HTTP API or a Function URL': ({ method, headers }: Request, url: URL) => ({
      version: '2.0',
      rawPath: url.pathname,
      rawQueryString: url.search.slice(1),
      headers: Object.fromEntries(headers),
      requestContext: { http: { method }, stage: '$default' },
    }),
  }

  test.each(Object.entries(events))('against the Lambda handler, on %s', async (_, toEvent) => {
    const tables = { VARVE_EVENTS_TABLE: 'events', VARVE_VIEWS_TABLE: 'views', VARVE_STATE_TABLE: 'state' }
    Object.assign(process.env, { VARVE_ENV: 'local', ...tables })
    const handler = create(await bank())
    const invoke = async (url: string, init: RequestInit) => {
      const request = new Request(url, init)
      const event = { ...toEvent(request, new URL(url)), body: (await request.text()) || null }
      const answer: any = await handler(event, { awsRequestId: 'r', getRemainingTimeInMillis: () => 30_000 })
      return new Response(answer.body, { status: answer.statusCode, headers: answer.headers })
    }
    expect(await audit('http://127.0.0.1/graphql', invoke)).toEqual([])
  })
})

describe('CORS', () => {
  const send = (app, method: string, headers: object) =>
    app.http({ method, path: '/graphql', query: 'query={__typename}', headers, deadline: Date.now() + 9000 })
  const preflight = { 'access-control-request-method': 'POST', 'access-control-request-headers': 'idempotency-key' }

  test('lets every origin in by default, without cookies', async () => {
    const { status, headers } = await send(await open(), 'OPTIONS', { origin: 'https://a.example', ...preflight })
    expect(status).toBe(204)
    expect(headers).toMatchObject({
      'access-control-allow-origin': '*',
      'access-control-allow-headers': 'idempotency-key',
    })
    expect(headers['access-control-allow-credentials']).toBeUndefined()
  })

  test('lets only the listed origins in, with cookies', async () => {
    const app = await open({ allowedOrigins: ['https://a.example'] })
    expect((await send(app, 'GET', { origin: 'https://a.example' })).headers).toMatchObject({
      'access-control-allow-origin': 'https://a.example',
      'access-control-allow-credentials': 'true',
      vary: 'origin',
    })
    const { headers } = await send(app, 'OPTIONS', { origin: 'https://a.example.evil.example', ...preflight })
    expect(headers['access-control-allow-origin']).toBeUndefined()
    await expect(open({ allowedOrigins: ['https://a.example/'] })).rejects.toThrow('a scheme and host')
  })
})

test('with introspection off, neither the schema nor a suggestion is given out', async () => {
  const app = await open({ enableGraphQLIntrospection: false })
  for (const query of [
    '{ __schema { types { name } } }',
    '{ ...F } fragment F on Query { __type(name: "A") { name } }',
  ]) {
    expect((await app.graphql(query)).errors[0].message).toContain('enableGraphQLIntrospection')
  }
  const { errors } = await app.graphql('{ AccountReadModel(id: "a") { owne } }')
  expect(errors[0].message).toBe('Cannot query field "owne" on type "AccountReadModel".')
  expect((await (await open()).graphql(getIntrospectionQuery())).data.__schema.types).not.toHaveLength(0)
})

describe('past a limit', () => {
  const each = (count: number, text: (n: number) => string) => range(count).map(text).join(' ')
  const doubling = each(30, (n) => `fragment F${n} on Query { ...F${n + 1} ...F${n + 1} }`)

  test.each([
    ['15000 tokens', `{ a(b: [${'1 '.repeat(15_000)}]) }`],
    ['20 levels', `${'{ a '.repeat(21)}${'}'.repeat(21)}`],
    ['100 aliases', `{ ${each(101, (n) => `a${n}: __typename`)} }`],
    ['2000 fields', `{ ...F0 } ${doubling}`],
    ['2000 fields', `{ __typename } ${doubling}`],
    ['200 fragments', `{ a } ${each(201, (n) => `fragment F${n} on Query { a }`)}`],
    ['30 selections', `{ ${'__typename '.repeat(31)} }`],
  ])('a document with more than %s is refused', async (limit, query) => {
    expect((await (await open()).graphql(query)).errors).toMatchObject([
      { message: expect.stringContaining(`more than ${limit}`), extensions: { code: 'LimitExceededError' } },
    ])
  })

  test('deep variables and a deep filter are refused', async () => {
    const app = await serve('bank')
    const query = JSON.stringify('query ($f: AccountReadModelFilter) { AccountReadModels(filter: $f) { id } }')
    for (const depth of [40, 100_000]) {
      const filter = `${'{"not":'.repeat(depth)}{}${'}'.repeat(depth)}`
      const { body } = await app.send({ body: `{"query":${query},"variables":{"f":${filter}}}` })
      expect(JSON.parse(body).errors).toMatchObject([{ extensions: { code: 'LimitExceededError' } }])
    }
  })

  test('a request or a response that Lambda could not carry is refused by name', async () => {
    const app = await serve('bank')
    expect(await app.send({ body: 'x'.repeat(6_300_000) })).toMatchObject({ status: 413 })
    await app.seed('AccountReadModel', [account('a', { owner: 'x'.repeat(300_000) })])
    const { errors } = await app.ask(`{ AccountReadModel(id: "a") { ${each(22, (n) => `a${n}: owner`)} } }`)
    expect(errors[0].message).toContain('The response is larger than 6 MB')
  })
})
