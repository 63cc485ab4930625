import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { WebSocket, WebSocketServer } from 'ws'
import { type Api, type ClientOptions, createClient } from '../../lib/client'
import { pauseAfter } from '../../lib/client/options'
import { eventually } from '../support/server'

const get = { name: 'Row', args: { id: 'ID!' }, type: 'Row' }
const api: Api = {
  commands: { Do: { name: 'Do', args: { input: 'JSON' }, type: 'Boolean!' } },
  queries: {},
  readModels: { Row: { get, list: get, subscribeById: get, subscribeByFilter: get } },
  objects: { Row: { id: 'ID!', count: 'Float!' } },
  unions: {},
}
const url = 'http://127.0.0.1/graphql'

type Reply = () => Promise<Response>
const json =
  (body: object): Reply =>
  async () =>
    Response.json(body)
const status =
  (status: number): Reply =>
  async () =>
    new Response('<html>', { status })
const failure = (code: string) => json({ errors: [{ message: 'No', extensions: { code } }] })
const done = (commit?: string) => json({ data: { Do: true }, extensions: { varve: { commit } } })
const row = (behind?: string[]) => json({ data: { Row: null }, extensions: { varve: { behind } } })
const silence: Reply = () => new Promise(() => {})

/** A client whose requests get these replies in turn. */
function scripted(replies: Reply[], options: Partial<ClientOptions> = {}) {
  const requests: Headers[] = []
  const client: any = createClient(api, {
    url,
    backoff: { first: 1 },
    fetch(_, request) {
      requests.push(new Headers(request!.headers))
      return replies.shift()!()
    },
    ...options,
  })
  return { client, sent: (name: string) => requests.map((headers) => headers.get(name)) }
}

describe('a command', () => {
  it('keeps its key and its token through retries, and the next command has its own', async () => {
    let tokens = 0
    const replies = [status(502), status(429), failure('ConflictError'), done(), done()]
    const { client, sent } = scripted(replies, { token: () => `t${++tokens}` })
    await client.command('Do')
    await client.command('Do')
    const keys = sent('idempotency-key')
    expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 0, 0, 4])
    expect(sent('authorization')).toEqual([...Array(4).fill('Bearer t1'), 'Bearer t2'])
  })

  it.each([
    ['was refused each time', [failure('ConflictError'), failure('ConflictError')], 'ConflictError'],
    ['went unanswered, and was then refused', [status(504), failure('UnavailableError')], 'OutcomeUnknownError'],
    ['went unanswered, and then lost its token', [status(504), failure('NotAuthorizedError')], 'OutcomeUnknownError'],
    ['went unanswered, and then ran and failed', [status(504), failure('DomainError')], 'DomainError'],
    ['reached something else', [status(404)], 'InvalidResponseError'],
  ])('that %s says so, with its key', async (_, replies, code) => {
    const { client, sent } = scripted(replies, { retries: 1 })
    const error = await client.command('Do').catch((error: unknown) => error)
    expect(error).toMatchObject({ code, idempotencyKey: sent('idempotency-key')[0] })
  })

  it('has an unknown outcome when it times out or is aborted on its way, and not when it never left', async () => {
    await expect(scripted([silence]).client.command('Do', {}, { timeout: 5 })).rejects.toMatchObject({
      code: 'OutcomeUnknownError',
      cause: { code: 'RequestTimeoutError' },
    })
    const controller = new AbortController()
    const { client, sent } = scripted([() => (controller.abort(), silence())])
    const send = () => client.command('Do', {}, { signal: controller.signal })
    await expect(send()).rejects.toMatchObject({ code: 'OutcomeUnknownError', cause: { code: 'AbortError' } })
    await expect(send()).rejects.toMatchObject({ code: 'AbortError' })
    expect(sent('idempotency-key')).toHaveLength(1)
  })
})

describe('reading your writes', () => {
  it('sends the commits until the read model has seen them, and reports one that is behind', async () => {
    const onBehind = jest.fn()
    const replies = [done('a'), done('b'), row(), row(['Row']), row(['Row']), row(), row()]
    const { client, sent } = scripted(replies, { onBehind })
    await client.command('Do')
    await client.command('Do')
    await client.get('Row', 'x', { readYourWrites: false })
    await client.get('Row', 'x')
    await expect(client.get('Row', 'x', { readYourWrites: 'strict' })).rejects.toMatchObject({ code: 'BehindError' })
    await client.get('Row', 'x')
    await client.get('Row', 'x')
    expect(sent('varve-after').slice(2)).toEqual([null, 'a,b', 'a,b', 'a,b', null])
    expect(onBehind.mock.calls).toEqual([[['Row']], [['Row']]])
  })

  it('keeps the latest commits that fit in 4 KB', async () => {
    const tokens = ['a', 'b', 'c'].map((letter) => letter.repeat(2000))
    const { client, sent } = scripted([...tokens.map(done), row()])
    await Promise.all(tokens.map(() => client.command('Do')))
    await client.get('Row', 'x')
    expect(sent('varve-after').at(-1)).toBe(tokens.slice(1).join())
  })
})

it.each<[string, (client: any) => unknown, string]>([
  ['a name that the app lacks', (client) => client.command('constructor'), 'no command named constructor'],
  ['a field that the row lacks', (client) => client.get('Row', 'x', { select: ['a{b}'] }), 'no field "a{b}"'],
  ['a key among the headers', (client) => client.command('Do', {}, { headers: { 'Idempotency-Key': 'k' } }), 'option'],
  ['NaN', (client) => client.command('Do', { amount: NaN }), '"amount" is NaN'],
  ['an invalid Date', (client) => client.command('Do', { at: new Date('x') }), '"at" is Invalid Date'],
  ['a key that is no header', (client) => client.command('Do', {}, { idempotencyKey: 'a\nb' }), 'idempotency-key'],
  ['an undefined id', (client) => client.subscribe('Row', { id: undefined }, { next() {}, error() {} }), 'an id'],
  ['an address without a scheme', () => createClient(api, { url: 'localhost:3000' }), 'Give an address'],
  ['a heartbeat slower than the idle limit', () => createClient(api, { url, heartbeat: 600_000 }), 'heartbeat'],
])('refuses %s before it sends anything', async (_, use, message) => {
  await expect((async () => use(scripted([]).client))()).rejects.toMatchObject({
    code: 'InvalidParameterError',
    message: expect.stringContaining(message),
  })
})

it('pauses for longer after each failure, at random, up to a limit', () => {
  for (const [failures, ceiling] of [
    [0, 250],
    [3, 2000],
    [5000, 15_000],
  ]) {
    const pauses = Array.from({ length: 20 }, () => pauseAfter(failures, { url }))
    expect(pauses.every((pause) => pause >= ceiling / 2 && pause <= ceiling)).toBe(true)
    expect(new Set(pauses).size).toBeGreaterThan(1)
  }
})

describe('the socket', () => {
  let peer: WebSocketServer
  let client: any
  let connections: number
  const observer = { next: jest.fn(), error: jest.fn() }

  /** Subscribes at a server that acknowledges, and leaves the rest to `behave`. */
  async function subscribe(
    behave: (socket: WebSocket, message: any) => unknown,
    replies?: Reply[],
    { acknowledged = 'connection_init', ...options }: Record<string, unknown> = {},
  ) {
    jest.clearAllMocks()
    connections = 0
    peer = new WebSocketServer({ host: '127.0.0.1', port: 0 }).on('connection', (socket) => {
      connections++
      socket.on('message', (text) => {
        const message = JSON.parse(String(text))
        if (message.type === acknowledged) socket.send('{"type":"connection_ack"}')
        else behave(socket, message)
      })
    })
    await once(peer, 'listening')
    const socketUrl = `ws://127.0.0.1:${(peer.address() as AddressInfo).port}`
    client = scripted(replies ?? [], { socketUrl, WebSocket, ...options }).client
    client.subscribe('Row', { id: 'x', refetch: Boolean(replies) }, observer)
  }

  afterEach(async () => {
    client.close()
    await new Promise((resolve) => peer.close(resolve))
  })

  it.each([1000, 1001, 1011])('comes back after a close with %i', async (code) => {
    await subscribe((socket) => socket.close(code))
    await eventually(() => expect(connections).toBeGreaterThan(2))
    expect(observer.error).not.toHaveBeenCalled()
  })

  it('is replaced when a ping goes unanswered', async () => {
    await subscribe(() => {}, undefined, { heartbeat: 5, socketTimeout: 200 })
    await eventually(() => expect(connections).toBeGreaterThan(1))
  })

  it('is replaced when the unanswered ping went out before the acknowledgement came', async () => {
    await subscribe(() => {}, undefined, { acknowledged: 'ping', heartbeat: 5, socketTimeout: 200 })
    await eventually(() => expect(connections).toBeGreaterThan(1))
  })

  it('keeps pinging a server that answers', async () => {
    let pings = 0
    const pong = (socket: WebSocket, { type }: any) => type === 'ping' && ++pings && socket.send('{"type":"pong"}')
    await subscribe(pong, undefined, { heartbeat: 1 })
    await eventually(() => expect(pings).toBeGreaterThan(5))
    expect(connections).toBe(1)
  })

  it('can be closed during its handshake', async () => {
    await subscribe(() => {})
    client.close()
    expect(client.connectionState).toBe('closed')
  })

  it('does not follow a pushed row with the older one of a slow fetch', async () => {
    const push = (socket: WebSocket, id: string, count: number) =>
      socket.send(JSON.stringify({ type: 'next', id, payload: { data: { Row: { id: 'x', count } } } }))
    let pushAgain: () => void
    const slow: Reply = async () => {
      await eventually(() => expect(observer.next).toHaveBeenCalled())
      return { text: async () => (pushAgain(), '{"data":{"Row":{"id":"x","count":1}}}') } as Response
    }
    await subscribe(
      (socket, { id }) => {
        push(socket, id, 2)
        pushAgain = () => push(socket, id, 3)
      },
      [slow],
    )
    await eventually(() => expect(observer.next.mock.calls.map(([{ count }]) => count)).toEqual([2, 3]))
  })
})
