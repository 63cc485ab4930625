import { once } from 'node:events'
import { ApolloClient, gql, InMemoryCache } from '@apollo/client'
import { GraphQLWsLink } from '@apollo/client/link/subscriptions'
import { createClient } from 'graphql-ws'
import { SubscriptionClient } from 'subscriptions-transport-ws'
import { WebSocket } from 'ws'
import { describeWithDynamoDB } from '../../support/dynamodb'
import { deploy, type Deployment } from '../../support/lambda/deployment'
import { eventually, type Server, startServer } from '../../support/server'
import { boardDirectory, write } from './harness'

// Apollo's link reads this global when it meets an error, and Node 20 lacks it.
Object.assign(globalThis, { WebSocket })

interface Target {
  url(): string
  /** Writes a card as Ada, and lets the update go out. */
  save(id: string, content: object): Promise<unknown>
}

type Listen = (url: string, token: string, query: string, heard: (value: any) => void) => () => unknown

const modern = (url: string, token: string) =>
  createClient({ url, webSocketImpl: WebSocket, connectionParams: { Authorization: token } })

const clients: Record<string, Listen> = {
  'graphql-ws'(url, token, query, heard) {
    const client = modern(url, token)
    client.subscribe({ query }, { next: heard, error: heard, complete() {} })
    return () => client.dispose()
  },
  'subscriptions-transport-ws'(url, token, query, heard) {
    const client = new SubscriptionClient(url, { connectionParams: { Authorization: token } }, WebSocket)
    client.request({ query }).subscribe({ next: heard, error: heard })
    return () => client.close()
  },
  'Apollo Client'(url, token, query, heard) {
    const client = modern(url, token)
    const apollo = new ApolloClient({ link: new GraphQLWsLink(client), cache: new InMemoryCache() })
    const subscription = apollo.subscribe({ query: gql(query) }).subscribe(heard)
    return () => (subscription.unsubscribe(), client.dispose())
  },
}

const asAda = { authorization: 'good.ada' }

function clientScenarios(target: Target) {
  const stops: (() => unknown)[] = []
  afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())))

  function listen(name: string, token: string, query: string) {
    const heard: any[] = []
    stops.push(clients[name](target.url(), token, query, (value) => heard.push(value)))
    return heard
  }

  describe.each(Object.keys(clients))('%s', (name) => {
    test('gets updates by id and by filter, also after one that is too large', async () => {
      const byId = listen(name, 'good.ada', `subscription { Note(id: "${name}") { text stars } }`)
      const byFilter = listen(name, 'good.ada', `subscription { Ratings(filter: { id: { eq: "${name}" } }) { stars } }`)
      // Neither protocol says when a subscription has begun.
      let stars = 0
      await eventually(async () => {
        await target.save(name, { stars: ++stars })
        expect([byId.length, byFilter.length]).not.toContain(0)
      })
      await target.save(name, { text: 'x'.repeat(33_000) })
      await target.save(name, { text: 'last', stars: -1 })

      await eventually(() => {
        expect(byId.at(-1)).toMatchObject({ data: { Note: { text: 'last', stars: -1 } } })
        expect(byFilter.at(-1)).toMatchObject({ data: { Ratings: { stars: -1 } } })
      })
      expect(JSON.stringify(byId.at(-2))).toContain('LimitExceededError')
    })

    test('is told that its token is bad', async () => {
      const heard = listen(name, 'bad', 'subscription { Notes { id } }')
      await eventually(() => expect(JSON.stringify(heard)).toContain('NotAuthorizedError'))
    })
  })

  test('a mutation runs over the socket', async () => {
    const heard = listen('graphql-ws', 'good.eve', 'mutation { Write(input: { id: "eve", content: {} }) }')
    await eventually(() => expect(heard).toMatchObject([{ data: { Write: 'eve' } }]))
  })

  test('an upgrade without a subprotocol is refused', async () => {
    await expect(once(new WebSocket(target.url()), 'open')).rejects.toThrow('400')
  })

  test.each([
    ['past 32 KB', 'x'.repeat(32 * 1024 + 1), 1009],
    ['in binary', Buffer.from('{}'), 1003],
  ])('a message %s closes the socket', async (_, message, code) => {
    const socket = new WebSocket(target.url(), 'graphql-transport-ws')
    await once(socket, 'open')
    socket.send(message)
    expect((await once(socket, 'close'))[0]).toBe(code)
  })
}

describe('varve start', () => {
  let server: Server
  beforeAll(async () => {
    server = await startServer(boardDirectory)
  }, 120_000)
  afterAll(() => server?.kill())
  const url = () => server.url.replace('http', 'ws')

  clientScenarios({ url, save: (id, content) => server.graphql(write, { id, content }, asAda) })

  test('closes its sockets when it stops', async () => {
    const socket = new WebSocket(url(), 'graphql-transport-ws')
    await once(socket, 'open')
    const [[code], exit] = await Promise.all([once(socket, 'close'), server.stop()])
    expect([code, exit]).toEqual([1001, 0])
  })
})

describeWithDynamoDB('the bundles behind a gateway', () => {
  let aws: Deployment
  beforeAll(async () => {
    aws = await deploy(boardDirectory, 'local')
  }, 120_000)
  afterAll(() => aws?.remove())

  async function save(id: string, content: object) {
    await aws.webSocket.idle()
    await aws.graphql(write, { id, content }, asAda)
    await aws.settle()
  }

  clientScenarios({ url: () => aws.webSocket.url, save })

  test('a client whose disconnect was lost is posted to once, and then forgotten', async () => {
    const socket = new WebSocket(aws.webSocket.url, 'graphql-transport-ws')
    await once(socket, 'open')
    socket.send(JSON.stringify({ type: 'subscribe', id: '1', payload: { query: 'subscription { Notes { id } }' } }))
    socket.send(JSON.stringify({ type: 'connection_init' }))
    await once(socket, 'message')
    await aws.webSocket.idle()
    aws.webSocket.losesDisconnects = true
    socket.close()
    await eventually(() => expect(aws.webSocket.connections.size).toBe(0))

    aws.webSocket.statuses.length = 0
    await save('lost', { text: 'one' })
    await save('lost', { text: 'two' })
    expect(aws.webSocket.statuses).toEqual([410])
  })
})
