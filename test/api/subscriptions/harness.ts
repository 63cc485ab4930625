import path from 'node:path'
import type { VarveConfig } from '../../../lib/model/config/config'
import type { Store } from '../../../lib/store/store'
import type { Gateway } from '../../../lib/api/subscriptions/gateway'
import type { ViewChange } from '../../../lib/api/subscriptions/notifier'
import { systemClock } from '../../../lib/base/clock'
import { openApp } from '../../support/app'
import { loadDomain } from '../../support/domain'

export const boardDirectory = path.join(__dirname, 'board')
export const write = 'mutation ($id: ID!, $content: ContentInput!) { Write(input: { id: $id, content: $content }) }'

/** The board app behind a gateway in memory. Its notifier gets the view table's changes when a test calls `notify`. */
export async function openBoard(store: Store, configure?: (config: VarveConfig) => void) {
  const changes: ViewChange[] = []
  const requests: string[] = []
  const watched: Store = {
    scan: (...args) => store.scan(...args),
    get: (...args) => (requests.push('get'), store.get(...args)),
    getMany: (...args) => (requests.push('getMany'), store.getMany(...args)),
    async query(query) {
      const page = await store.query(query)
      requests.push(`query of ${page.items.length}`)
      return page
    },
    async write(writes) {
      requests.push('write')
      const items = writes.flatMap((each) => (each.op === 'put' && each.table === 'views' ? [each.item] : []))
      const olds = await Promise.all(items.map((item) => store.get('views', item)))
      const result = await store.write(writes)
      if (result.rejections.length === 0) changes.push(...items.map((item, at) => ({ id: '', item, old: olds[at] })))
      return result
    },
  }

  const time = { ahead: 0 }
  const clock = { ...systemClock, now: () => Date.now() + time.ahead }
  const app = openApp((await loadDomain(boardDirectory)).domain, watched, { configure, clock })
  const peers = new Map<string, { messages: any[]; gone: boolean; failing: boolean; closeCode?: number }>()
  const gateway: Gateway = {
    async send(id, text) {
      const peer = peers.get(id)!
      if (peer.failing) throw new Error('Too many requests')
      if (!peer.gone) peer.messages.push(JSON.parse(text))
      return !peer.gone
    },
    close: async (id, closeCode) => void Object.assign(peers.get(id)!, { closeCode, gone: true }),
  }
  const [sockets, notifier] = [app.sockets(gateway), app.notifier(gateway)]
  const deadline = () => clock.now() + 50_000

  /** A socket that has not sent `connection_init`. */
  async function upgrade(headers: Record<string, string | undefined> = {}) {
    const connectionId = `connection-${peers.size}`
    const event = () => ({ connectionId, rawContext: undefined, deadline: deadline() })
    const peer = { messages: [] as any[], gone: false, failing: false, closeCode: undefined }
    peers.set(connectionId, peer)
    const offered = { 'sec-websocket-protocol': 'graphql-transport-ws', ...headers }
    let count = 0
    const send = (message: unknown, receivedAt = ++count) =>
      sockets.receive({ ...event(), receivedAt, text: typeof message === 'string' ? message : JSON.stringify(message) })
    return Object.assign(peer, {
      handshake: await sockets.connect({ ...event(), headers: offered }),
      send,
      subscribe: (id: string, query: string, more: object = {}, receivedAt?: number) =>
        send({ type: 'subscribe', id, payload: { query, ...more } }, receivedAt),
      disconnect: () => sockets.disconnect(event()),
      /** The rows that an operation has been sent. */
      rows: (id: string) =>
        peer.messages.flatMap((message) => (message.id === id ? Object.values<any>(message.payload?.data ?? {}) : [])),
      codes: () =>
        peer.messages
          .flatMap(({ payload }) => payload?.errors ?? payload ?? [])
          .flatMap((error) => error.extensions?.code ?? []),
    })
  }

  async function connect(token?: string, headers?: Record<string, string>) {
    const socket = await upgrade(headers)
    await socket.send({ type: 'connection_init', payload: { Authorization: token } })
    return socket
  }

  /** Writes a card and projects it. */
  async function save(id: string, content: object = {}, token?: string) {
    const { errors } = await app.graphql(write, { id, content }, token ? { authorization: token } : {})
    expect(errors).toBeUndefined()
    await app.settle()
  }

  /** Returns the requests that the notifier made of the store. */
  async function notify(batch = changes.splice(0)) {
    requests.length = 0
    await notifier.consume(batch, deadline())
    return [...requests]
  }

  const stored = async () => (await store.scan('state')).items
  const subscribers = async () => (await stored()).filter(({ pk, data }) => pk.startsWith('subscribers#') && data)
  return { ...app, time, changes, upgrade, connect, save, notify, stored, subscribers }
}
