import { randomUUID } from 'node:crypto'
import { type IncomingMessage, type Server, STATUS_CODES } from 'node:http'
import type { Duplex } from 'node:stream'
import { WebSocket, WebSocketServer } from 'ws'
import { requestTime } from '../../base/timeout'
import type { App } from '../app/app'
import { type Gateway, socketLimits } from '../../api/subscriptions/gateway'
import type { Handshake, SocketEvent, Sockets } from '../../api/subscriptions/sockets'

export interface LocalGateway extends Gateway {
  /** Takes the server's upgrades to `path`. Others are refused, unless something else listens for them. */
  accept(server: Server, path: string): void
  /** Closes every socket, and lets the messages under way finish. */
  stop(): Promise<void>
}

/** A client that has left this many bytes unread is dropped. */
const maxBacklog = 16 * 1024 * 1024

/** Plays API Gateway's part for the WebSockets of `node:http` servers, with its limits. */
export function createLocalGateway(current: () => App): LocalGateway {
  const open = new Map<string, { socket: WebSocket; idle: NodeJS.Timeout }>()
  const running = new Set<Promise<unknown>>()
  const detachments: (() => unknown)[] = []
  const agreed = new WeakMap<IncomingMessage, string>()
  const upgrader = new WebSocketServer({
    noServer: true,
    maxPayload: socketLimits.messageBytes,
    handleProtocols: (_, request) => agreed.get(request) ?? false,
  })

  const gateway: Gateway = {
    send(connectionId, text) {
      const { socket, idle } = open.get(connectionId) ?? {}
      if (socket && socket.bufferedAmount > maxBacklog) socket.terminate()
      if (socket?.readyState !== WebSocket.OPEN) return Promise.resolve(false)
      socket.send(text)
      idle?.refresh()
      return Promise.resolve(true)
    },
    close: (connectionId, code) => Promise.resolve(open.get(connectionId)?.socket.close(code)),
  }
  // Connections and subscriptions are in the store, so they outlast a reload.
  const ofApp = new WeakMap<App, Sockets>()
  function sockets(): Sockets {
    const app = current()
    if (!ofApp.has(app)) ofApp.set(app, app.sockets(gateway))
    return ofApp.get(app) as Sockets
  }

  function track(work: Promise<unknown>): void {
    const tracked = work
      .catch((error: unknown) => current().runtime.logger.error('A WebSocket failed', error))
      .finally(() => running.delete(tracked))
    running.add(tracked)
  }

  async function upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): Promise<void> {
    const connectionId = randomUUID()
    const event = (): SocketEvent => ({ connectionId, rawContext: request, deadline: Date.now() + requestTime })
    const headers = Object.fromEntries(
      Object.entries(request.headers).map(([name, value]) => [name, value?.toString()]),
    )
    const handshake = await sockets()
      .connect({ ...event(), headers })
      .catch((error: unknown): Handshake => {
        current().runtime.logger.error('A WebSocket could not connect', error)
        return { status: 500, reason: 'Internal error. The log has the details.' }
      })
    if (!('protocol' in handshake)) return refuse(stream, handshake.status, handshake.reason)
    agreed.set(request, handshake.protocol)
    upgrader.handleUpgrade(request, stream, head, (socket) => attend(socket, event))
  }

  function attend(socket: WebSocket, event: () => SocketEvent): void {
    const { connectionId } = event()
    const idle = setTimeout(() => socket.close(1001), socketLimits.idleMs)
    const lifetime = setTimeout(() => socket.close(1001), socketLimits.lifetimeMs)
    let received = 0
    open.set(connectionId, { socket, idle })
    socket.on('message', (data: Buffer, isBinary) => {
      idle.refresh()
      if (isBinary) socket.close(1003)
      else track(sockets().receive({ ...event(), text: data.toString(), receivedAt: ++received }))
    })
    socket.on('ping', () => idle.refresh())
    // ws has closed the socket by now, with the code that tells the client what it did.
    socket.on('error', () => undefined)
    socket.on('close', () => {
      clearTimeout(idle)
      clearTimeout(lifetime)
      open.delete(connectionId)
      track(sockets().disconnect(event()))
    })
  }

  return {
    ...gateway,
    accept(server, path) {
      function listener(request: IncomingMessage, stream: Duplex, head: Buffer): void {
        const isOurs = request.url?.split('?')[0] === path
        if (!isOurs && server.listenerCount('upgrade') > 1) return
        stream.on('error', () => stream.destroy())
        if (isOurs) track(upgrade(request, stream, head))
        else refuse(stream, 404, `Nothing is here. The API is at ${path}.`)
      }
      server.on('upgrade', listener)
      detachments.push(() => server.off('upgrade', listener))
    },
    async stop() {
      for (const detach of detachments) detach()
      const closed = new Promise((resolve) => upgrader.close(resolve))
      await Promise.all(running)
      for (const { socket } of open.values()) {
        socket.close(1001)
        // A client that never answers must not hold up the stop.
        setTimeout(() => socket.terminate(), 1000).unref()
      }
      await closed
      await Promise.all(running)
    },
  }
}

function refuse(stream: Duplex, status: number, reason: string): void {
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Type: text/plain; charset=utf-8`
  stream.end(`${head}\r\nContent-Length: ${Buffer.byteLength(reason)}\r\n\r\n${reason}`, () => stream.destroy())
}
