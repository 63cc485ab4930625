import type { VarveConfig } from '../../../lib/model/config/config'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { openBoard, write } from './harness'

const open = (configure?: (config: VarveConfig) => void) => openBoard(openEmbeddedStore(':memory:'), configure)
const allNotes = 'subscription { Notes { id } }'
const variables = { id: 'a', content: {} }

test.each([
  [{ 'sec-websocket-protocol': 'graphql-ws, graphql-transport-ws' }, { protocol: 'graphql-transport-ws' }],
  [{ 'sec-websocket-protocol': 'graphql-ws', origin: 'https://app.test' }, { protocol: 'graphql-ws' }],
  [{ 'sec-websocket-protocol': undefined }, { status: 400 }],
  [{ origin: 'https://other.test' }, { status: 403 }],
  [{ authorization: 'Bearer bad' }, { status: 401 }],
])('an upgrade with %j gets %j', async (headers, handshake) => {
  const board = await open((config) => (config.allowedOrigins = ['https://app.test']))
  expect((await board.upgrade(headers)).handshake).toMatchObject(handshake)
})

test('with subscriptions off, no socket opens and the notifier reads nothing', async () => {
  const board = await open((config) => (config.enableSubscriptions = false))
  expect((await board.upgrade()).handshake).toMatchObject({ status: 403 })
  await board.save('a')
  expect(await board.notify()).toEqual([])
})

test.each([
  ['the upgrade', { authorization: 'Bearer good.ada' }, undefined, {}],
  ['connection_init', {}, { authorization: 'Bearer good.ada' }, {}],
  ["connection_init's headers", {}, { headers: { Authorization: 'good.ada' } }, {}],
  ['the operation', {}, { Authorization: 'good.eve' }, { Authorization: 'good.ada' }],
])('a token in %s names the user, and is not stored', async (_, headers, payload, own) => {
  const board = await open()
  const socket = await board.upgrade(headers)
  await socket.send({ type: 'connection_init', payload })
  await socket.subscribe('1', write, { variables, ...own })
  await socket.subscribe('2', allNotes, own)
  expect(socket.rows('1')).toEqual(['ada'])
  expect(JSON.stringify(await board.stored())).not.toContain('good.')
})

test.each([
  ['graphql-transport-ws', 'connection_ack'],
  ['graphql-ws', 'connection_error'],
])('on %s, a bad token refuses even what anyone may do', async (protocol, greeting) => {
  const board = await open()
  const socket = await board.connect('bad', { 'sec-websocket-protocol': protocol, authorization: 'good.ada' })
  await socket.subscribe('1', allNotes)
  expect(socket.messages.map(({ type }) => type)).toEqual([greeting, 'error'])
  expect(socket.codes().at(-1)).toBe('NotAuthorizedError')
  expect(await board.subscribers()).toEqual([])
})

test("a subscribe that overtakes connection_init waits for it, and runs as that message's user", async () => {
  const board = await open()
  const socket = await board.upgrade()
  const subscribing = socket.subscribe('1', 'subscription { OwnNotes { id } }')
  await socket.send({ type: 'connection_init', payload: { Authorization: 'good.ada' } })
  await subscribing
  await board.save('a', {}, 'good.ada')
  await board.notify()
  expect(socket.rows('1')).toEqual([{ id: 'a' }])
})

test('an operation whose connection_init never comes closes the connection', async () => {
  const board = await open()
  const socket = await board.upgrade()
  const subscribing = socket.subscribe('1', allNotes)
  board.time.ahead = 11_000
  await subscribing
  expect(socket.closeCode).toBe(4401)
})

test.each([
  ['{', 4400],
  ['null', 4400],
  [{ type: 'next' }, 4400],
  [{ type: 'subscribe', id: 'x'.repeat(129), payload: { query: allNotes } }, 4400],
  [{ type: 'subscribe', id: '1', payload: { query: allNotes, variables: [] } }, 4400],
  [{ type: 'connection_init' }, 4429],
  [{ type: 'connection_terminate' }, 1000],
])('the message %j closes the connection with %d, and ends its subscriptions', async (message, code) => {
  const board = await open()
  const socket = await board.connect()
  await socket.subscribe('0', allNotes)
  await socket.send(message)
  expect([socket.closeCode, await board.subscribers()]).toEqual([code, []])
})

test.each([
  ['subscription { Drafts { id } }', 'NotAuthorizedError'],
  ['subscription { Notes { secret } }', 'InvalidRequestError'],
  ['subscription { Notes(filter: { secret: { eq: "hidden" } }) { id } }', 'InvalidRequestError'],
  ['subscription { Notes { id } OwnNotes { id } }', 'InvalidRequestError'],
  ['subscription ($id: ID!) { Note(id: $id) { id } }', 'InvalidRequestError'],
  ['subscription { Note(id: "") { id } }', 'InvalidParameterError'],
  ['subscription { Notes(filter: { text: { regex: "(" } }) { id } }', 'InvalidParameterError'],
])('%s is refused with %s, and the connection goes on', async (query, code) => {
  const board = await open()
  const socket = await board.connect()
  await socket.subscribe('1', query)
  await socket.send({ type: 'ping' })
  expect(socket.messages.map(({ type }) => type)).toEqual(['connection_ack', 'error', 'pong'])
  expect([socket.codes(), await board.subscribers()]).toEqual([[code], []])
})

test('a read model with a plural name is subscribed to by id or by filter under that name', async () => {
  const board = await open()
  const socket = await board.connect()
  await socket.subscribe('id', 'subscription { Ratings(id: "a") { id } }')
  await socket.subscribe('filter', 'subscription { Ratings(filter: { stars: { eq: 5 } }) { id } }')
  await board.save('a')
  await board.save('b', { stars: 5 })
  await board.notify()
  expect([socket.rows('id'), socket.rows('filter')]).toEqual([[{ id: 'a' }], [{ id: 'b' }]])
})

test('a mutation takes an idempotency key, and a query waits for its commit', async () => {
  const board = await open((config) => (config.readYourWritesTimeout = 1))
  const socket = await board.connect()
  for (const id of ['1', '2']) await socket.subscribe(id, write, { variables, extensions: { idempotencyKey: 'once' } })
  expect(await board.events('Card', 'a')).toHaveLength(1)

  const after = socket.messages[1].payload.extensions.varve.commit
  await socket.subscribe('3', '{ Notes { id } }', { extensions: { after } })
  expect(socket.messages.slice(-2)).toMatchObject([
    { type: 'next', payload: { extensions: { varve: { behind: ['Note'] } } } },
    { type: 'complete', id: '3' },
  ])
})

test('a disconnect removes the connection and its subscriptions', async () => {
  const board = await open()
  const socket = await board.connect()
  await socket.subscribe('1', allNotes)
  await socket.disconnect()
  expect(JSON.stringify(await board.stored())).not.toContain('connection-0')
})
