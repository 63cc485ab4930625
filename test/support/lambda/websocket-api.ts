import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { type WebSocket, WebSocketServer } from 'ws'
import type { DeployedFunction } from './function'
import { account, region } from './references'
import type { Authorize } from './services'

const frameBytes = 32 * 1024
const eventTypes: Record<string, string> = { $connect: 'CONNECT', $disconnect: 'DISCONNECT', $default: 'MESSAGE' }

/** An API Gateway WebSocket API and its management API, on loopback. Like the real one, it keeps no order. */
export class WebSocketApi {
  /** The API's id in the template. */
  id = ''
  /** By route key. */
  readonly routes = new Map<string, DeployedFunction>()
  /** `$disconnect` is best effort. */
  losesDisconnects = false
  /** The status of each answer of the management API. */
  readonly statuses: number[] = []
  readonly connections = new Map<string, WebSocket>()
  private readonly running = new Set<Promise<unknown>>()
  private readonly failures: unknown[] = []
  private readonly accepted = new WeakMap<IncomingMessage, { id: string; protocol?: string }>()

  private readonly server = createServer(async (request, response) => {
    const data = await buffer(request)
    const id = /^\/graphql\/@connections\/([^/?]+)/.exec(request.url!.replace('%40', '@'))?.[1]
    const socket = this.connections.get(decodeURIComponent(id ?? ''))
    const answer = (status: number, error?: string) => {
      this.statuses.push(status)
      response.writeHead(status, error ? { 'x-amzn-errortype': error } : {}).end(error && '{}')
    }
    const resource = `arn:aws:execute-api:${region}:${account}:${this.id}/graphql/${request.method}/@connections/${id}`
    const allowed = this.authorize(request, { action: 'execute-api:ManageConnections', resource })
    if (!id || !allowed || !request.headers.authorization?.includes('/execute-api/'))
      return answer(403, 'ForbiddenException')
    if (!socket) return answer(410, 'GoneException')
    if (data.length > frameBytes) return answer(413, 'PayloadTooLargeException')
    if (request.method === 'DELETE') socket.close(1000)
    else socket.send(data.toString())
    answer(request.method === 'DELETE' ? 204 : 200)
  })

  private readonly sockets = new WebSocketServer({
    server: this.server,
    path: '/graphql',
    maxPayload: frameBytes,
    handleProtocols: (_, request) => this.accepted.get(request)!.protocol ?? false,
    verifyClient: async ({ req }, done) => {
      const id = randomBytes(10).toString('base64')
      const names = req.rawHeaders.filter((_, index) => index % 2 === 0)
      const headers = Object.fromEntries(names.map((name, index) => [name, req.rawHeaders[2 * index + 1]]))
      const { statusCode = 502, headers: answered } = (await this.invoke('$connect', id, { headers })) ?? {}
      this.accepted.set(req, { id, protocol: answered?.['Sec-WebSocket-Protocol'] })
      done(statusCode === 200, statusCode)
    },
  }).on('connection', (socket, request) => {
    const { id } = this.accepted.get(request)!
    this.connections.set(id, socket)
    socket.on('error', () => undefined)
    socket.on('message', (data, isBinary) =>
      isBinary ? socket.close(1003) : void this.invoke('$default', id, { body: data.toString() }),
    )
    socket.on('close', () => {
      this.connections.delete(id)
      if (!this.losesDisconnects) void this.invoke('$disconnect', id)
    })
  })

  constructor(private readonly authorize: Authorize) {}

  /** Where clients connect. */
  get url(): string {
    return this.managementEndpoint.replace('http', 'ws')
  }

  get managementEndpoint(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/graphql`
  }

  async listen(): Promise<void> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening')
  }

  /** Resolves once every message that has arrived is handled. Throws if a function failed. */
  async idle(): Promise<void> {
    while (this.running.size > 0) await Promise.all(this.running)
    if (this.failures.length > 0) throw this.failures.splice(0)[0]
  }

  async close(): Promise<void> {
    this.losesDisconnects = true
    for (const socket of this.connections.values()) socket.terminate()
    await Promise.all(this.running)
    this.sockets.close()
    await new Promise((closed) => this.server.close(closed).closeAllConnections())
  }

  private invoke(routeKey: string, connectionId: string, rest: object = {}): Promise<any> {
    const eventType = eventTypes[routeKey]
    const requestContext = { routeKey, eventType, connectionId, stage: 'graphql', requestTimeEpoch: Date.now() }
    const invocation: Promise<unknown> = this.routes
      .get(routeKey)!
      .invoke({ requestContext, isBase64Encoded: false, ...rest })
      .catch((error) => void this.failures.push(error))
      .finally(() => this.running.delete(invocation))
    this.running.add(invocation)
    return invocation
  }
}
