import { type Client as Socket, createClient, GRAPHQL_TRANSPORT_WS_PROTOCOL } from 'graphql-ws/client'
import { invalid } from './errors'
import { type ClientOptions, type ConnectionState, pauseAfter } from './options'

export type { Socket }

/** Something that uses the socket whenever there is one. */
export interface Rider {
  start(socket: Socket): void
  /** The socket is gone. */
  stop(): void
}

/** Milliseconds after which a socket or a subscription counts as having worked, so that its backoff starts over. */
export const steadyAfter = 10_000

/**
 * One socket, open while it has riders. Each attempt is a new `graphql-ws` client, because that library's own retries
 * do not fit: it gives up on 1011, and does not pause after 1000, which is how API Gateway reports any failure.
 */
export class Connection {
  state: ConnectionState = 'idle'
  readonly listeners = new Set<(state: ConnectionState) => void>()
  private readonly riders = new Set<Rider>()
  private socket: Socket | undefined
  private failures = 0
  private connectedAt = 0
  /** The next attempt, or the deadline of the acknowledgement or of a pong. */
  private timer: ReturnType<typeof setTimeout> | undefined

  constructor(
    private readonly url: string,
    private readonly options: ClientOptions,
  ) {}

  join(rider: Rider): void {
    if (this.state === 'closed') throw invalid('The client is closed.')
    if (this.state === 'idle') {
      this.open()
      this.failures = 0
      this.enter('connecting')
    }
    this.riders.add(rider)
    if (this.socket && this.state === 'connected') rider.start(this.socket)
  }

  leave(rider: Rider): void {
    if (!this.riders.delete(rider)) return
    rider.stop()
    if (this.riders.size === 0) this.drop('idle')
  }

  reconnect(pause = 0): void {
    if (this.riders.size === 0) return
    this.drop('reconnecting')
    this.timer = setTimeout(() => this.open(), pause)
  }

  close(): void {
    this.drop('closed')
    this.riders.clear()
  }

  private open(): void {
    const { heartbeat = 60_000, socketTimeout = 10_000 } = this.options
    const ifCurrent =
      <Args extends unknown[]>(listener: (...args: Args) => void) =>
      (...args: Args): void => {
        if (this.socket === socket) listener(...args)
      }
    const lost = ifCurrent(() => {
      if (this.state === 'connected' && Date.now() - this.connectedAt > steadyAfter) this.failures = 0
      this.reconnect(pauseAfter(this.failures++, this.options))
    })
    const expectAnswer = (): void => {
      clearTimeout(this.timer)
      this.timer = setTimeout(lost, socketTimeout)
    }
    // A ping can go out before the acknowledgement comes in, and no other follows until it is answered.
    let pinged = false
    const settle = (): void => {
      if (!pinged && this.state === 'connected') clearTimeout(this.timer)
    }
    const socket: Socket = createClient({
      url: this.url,
      webSocketImpl: this.dial(),
      lazy: false,
      retryAttempts: 0,
      keepAlive: heartbeat,
      onNonLazyError: lost,
      on: {
        connected: ifCurrent(() => {
          this.connectedAt = Date.now()
          this.enter('connected')
          settle()
          for (const rider of this.riders) rider.start(socket)
        }),
        ping: ifCurrent((received: boolean) => received || ((pinged = true), expectAnswer())),
        pong: ifCurrent((received: boolean) => received && ((pinged = false), settle())),
        closed: lost,
        error: lost,
      },
    })
    this.socket = socket
    expectAnswer()
  }

  /** Opens the WebSocket here, and gives `graphql-ws` a class that returns it. There, a refusal could not be caught. */
  private dial(): unknown {
    const { WebSocket = (globalThis as Partial<ClientOptions>).WebSocket } = this.options
    if (!WebSocket) throw invalid('Node has no WebSocket. Give that of ws as the option WebSocket.')
    const raw = new WebSocket(this.url, GRAPHQL_TRANSPORT_WS_PROTOCOL) as EventTarget
    // `ws` reports an abandoned handshake as an error, which ends the process if nothing listens.
    raw.addEventListener('error', () => {})
    function Dialled(): EventTarget {
      return raw
    }
    return Object.assign(Dialled, { CONNECTING: 0, OPEN: 1, CLOSING: 2, CLOSED: 3 })
  }

  private drop(state: ConnectionState): void {
    const { socket } = this
    this.socket = undefined
    clearTimeout(this.timer)
    for (const rider of this.riders) rider.stop()
    // Disposing rules out a retry, and fails if the socket never opened. Terminating does not wait for a dead peer.
    Promise.resolve(socket?.dispose()).catch(() => {})
    socket?.terminate()
    this.enter(state)
  }

  private enter(state: ConnectionState): void {
    if (state === this.state) return
    this.state = state
    // The app's code runs apart from ours, so that it may throw, or close the client.
    for (const listener of this.listeners) queueMicrotask(() => listener(state))
  }
}
