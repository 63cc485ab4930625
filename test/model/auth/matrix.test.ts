import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import path from 'node:path'
import { WebSocket } from 'ws'
import * as commandFunction from '../../../functions/command'
import * as graphqlFunction from '../../../functions/graphql'
import { PublicKeyTokenVerifier } from '../../../lib'
import { toAppSyncSchema } from '../../../lib/hosts/aws/appsync-schema'
import { createManagedGateway } from '../../../lib/hosts/aws/gateway'
import { socketEndpointOverride } from '../../../lib/hosts/aws/variables'
import { printAppSchema } from '../../../lib/api/graphql/schema/schema'
import { startPump } from '../../../lib/hosts/local/pump'
import { type LocalServer, serve } from '../../../lib/hosts/local/server'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { appSync, lambdaContext } from '../../hosts/appsync/stand-in'
import { openApp, type TestApp } from '../../support/app'
import { loadDomain } from '../../support/domain'
import type { DeployedFunction } from '../../support/lambda/function'
import { WebSocketApi } from '../../support/lambda/websocket-api'
import { eventually } from '../../support/server'
import { issuer, issuerKey, signToken, unsigned } from './issuer'

// The functions run in this process, on the embedded store.
jest.mock('../../../lib/hosts/aws/runtime', () => ({
  lambdaFunction: (_, create) => create(apps.lambda.runtime),
  requiredVariable: (name) => name,
  tableNames: () => ({ events: 'events', views: 'views', state: 'state' }),
}))

const admin = { roles: ['Admin'] }
const denied = { code: 'NotAuthorizedError', message: expect.stringMatching(/^Access denied/) }
const invalid = { code: 'NotAuthorizedError', message: 'The token is not valid.' }
const credentials: [string, string | undefined, object | undefined][] = [
  ['no token', undefined, denied],
  ['a wrong role', signToken({ roles: ['Clerk'] }), denied],
  ['an expired token', signToken({ ...admin, exp: 1 }), { code: 'TokenExpiredError', message: expect.any(String) }],
  ['alg: none', `${unsigned({ alg: 'none' }, admin)}.`, invalid],
  ['a wrong issuer', signToken({ ...admin, iss: 'https://other.invalid' }), invalid],
  ['a good token', signToken(admin), undefined],
]

/** Each with what it answers when it is allowed. */
const operations: Record<string, [string, unknown]> = {
  command: ['mutation { answer: FileMemo(input: { id: "NEW" }) }', 'classified'],
  '@Query': ['{ answer: Password }', 'classified'],
  get: ['{ answer: Memo(id: "a") { text } }', { text: 'classified' }],
  list: ['{ answer: ListMemos(filter: { id: { eq: "a" } }) { items { id } } }', { items: [{ id: 'a' }] }],
  'unpaged list': ['{ answer: Memos(filter: { id: { eq: "a" } }) { id } }', [{ id: 'a' }]],
  aggregate: ['{ answer: AggregateMemos(filter: { id: { eq: "a" } }) { count } }', { count: 1 }],
  'events by entity': ['{ answer: eventsByEntity(entity: Folder, entityID: "a") { type } }', [{ type: 'Filed' }]],
  'events by type': ['{ answer: eventsByType(type: Filed, limit: 1) { type } }', [{ type: 'Filed' }]],
  'subscription by id': ['subscription { answer: Memo(id: "live") { text } }', { text: 'classified' }],
  'subscription by filter': ['subscription { answer: Memos { text } }', { text: 'classified' }],
}
const all = Object.keys(operations)
const requests = all.filter((name) => !name.startsWith('subscription'))

type Host = 'local' | 'lambda'
type Headers = Record<string, string>
/** Answers with a GraphQL result. */
type Send = (query: string, headers: Headers) => Promise<any>

const apps = {} as Record<Host, TestApp>
const gateway = new WebSocketApi(() => true)
let server: LocalServer
let pumps: { stop(): Promise<void> }[]
let invokeGraphql: (event: unknown) => Promise<any>
let invokeCommand: (event: unknown) => Promise<any>
let overAppSync: ReturnType<typeof appSync>

const file = (host: Host, id: string) =>
  apps[host].command('FileMemo', { id }, { user: { username: 'root', claims: {}, ...admin } })

beforeAll(async () => {
  const { domain } = await loadDomain(path.join(__dirname, 'fixture'))
  const stores = { local: openEmbeddedStore(':memory:'), lambda: openEmbeddedStore(':memory:') }
  for (const host of ['local', 'lambda'] as const) {
    const verifiers = [new PublicKeyTokenVerifier(issuer, issuerKey.pem)]
    apps[host] = openApp(domain, stores[host], { configure: (config) => (config.tokenVerifiers = verifiers) })
    await file(host, 'a')
    await apps[host].settle()
  }
  server = await serve(apps.local, stores.local, 0)

  const { runtime, projector, notifier } = apps.lambda
  const [graphql, command] = [graphqlFunction.create(domain), commandFunction.create(domain)]
  invokeGraphql = (event) => graphql(event, lambdaContext)
  invokeCommand = (event) => command(event, lambdaContext)
  overAppSync = appSync(toAppSyncSchema(printAppSchema(runtime.model)), invokeGraphql)
  await gateway.listen()
  process.env[socketEndpointOverride] = gateway.managementEndpoint
  for (const route of ['$connect', '$default', '$disconnect']) {
    gateway.routes.set(route, { invoke: invokeGraphql } as DeployedFunction)
  }
  pumps = [
    startPump(stores.lambda.feed('projector', 'events'), projector, runtime.logger),
    startPump(stores.lambda.feed('notifier', 'views'), notifier(createManagedGateway()), runtime.logger),
  ]
})

afterAll(async () => {
  await Promise.all([server, ...pumps].map((running) => running.stop()))
  await gateway.close()
})

const post = (query: string, headers: Headers) => ({
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify({ query }),
})

const localHttp: Send = async (...request) => (await fetch(server.url, { method: 'POST', ...post(...request) })).json()

function payload(event: object): Send {
  return async (...request) => JSON.parse((await invokeGraphql({ ...event, ...post(...request) })).body)
}

const direct: Send = async (query, { Authorization: token }) => {
  const { result, error } = await invokeCommand({ command: 'FileMemo', input: { id: /"(.*)"/.exec(query)![1] }, token })
  return { data: { answer: result }, errors: error && [error] }
}

function socket(host: Host, protocol: string): Send {
  return async (query, headers) => {
    const client = new WebSocket(host === 'local' ? server.url.replace('http', 'ws') : gateway.url, protocol)
    const answered = new Promise((resolve) =>
      client.on('message', (text: Buffer) => {
        const { type, payload } = JSON.parse(text.toString())
        const start = { type: protocol === 'graphql-ws' ? 'start' : 'subscribe', id: '1', payload: { query } }
        if (type === 'connection_ack') client.send(JSON.stringify(start))
        else if (type.endsWith('error')) resolve({ errors: [payload].flat() })
        else if (payload) resolve(payload)
      }),
    )
    await once(client, 'open')
    client.send(JSON.stringify({ type: 'connection_init', payload: headers }))
    // Neither protocol confirms a subscription, so its row changes until something comes.
    let isWaiting = query.startsWith('subscription')
    const changing = eventually(async () => {
      if (isWaiting) await file(host, 'live')
      expect(isWaiting).toBe(false)
    })
    const answer = await answered
    isWaiting = false
    client.close()
    await Promise.all([changing, once(client, 'close')])
    return answer
  }
}

const version2 = {
  version: '2.0',
  rawPath: '/graphql',
  rawQueryString: '',
  requestContext: { http: { method: 'POST' } },
}
const lowerCase =
  (send: Send): Send =>
  (query, { Authorization }) =>
    send(query, Authorization ? { authorization: Authorization } : {})

const transports: [string, Host, string[], Send][] = [
  ['local HTTP', 'local', requests, localHttp],
  ['payload 1.0', 'lambda', requests, payload({ httpMethod: 'POST', path: '/graphql' })],
  ['payload 2.0', 'lambda', requests, lowerCase(payload(version2))],
  ['direct invocation', 'lambda', ['command'], direct],
  ['AppSync', 'lambda', requests, lowerCase((query, headers) => overAppSync(query, {}, headers))],
  ['local graphql-transport-ws', 'local', all, socket('local', 'graphql-transport-ws')],
  ['local graphql-ws', 'local', all, socket('local', 'graphql-ws')],
  ["the gateway's graphql-transport-ws", 'lambda', all, socket('lambda', 'graphql-transport-ws')],
  ["the gateway's graphql-ws", 'lambda', all, socket('lambda', 'graphql-ws')],
]

describe.each(transports)('over %s', (_, host, carried, send) => {
  test.each(carried)('a %s is allowed with a good token, and with nothing else', async (operation) => {
    const [query, allowed] = operations[operation]
    for (const [credential, token, refusal] of credentials) {
      const id = randomUUID()
      const { data, errors } = await send(query.replace('NEW', id), token ? { Authorization: `Bearer ${token}` } : {})
      expect({
        credential,
        answer: data?.answer ?? undefined,
        errors: errors?.map((it: any) => ({
          code: it.extensions?.code ?? it.errorType ?? it.code,
          message: it.message,
        })),
        stored: (await apps[host].events('Folder', id)).length,
      }).toEqual({
        credential,
        ...(refusal ? { errors: [refusal] } : { answer: allowed }),
        stored: operation === 'command' && !refusal ? 1 : 0,
      })
    }
  })
})
