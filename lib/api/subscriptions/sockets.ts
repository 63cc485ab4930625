import type { UserEnvelope } from '../../model/auth/user'
import { toClientError } from '../../runtime/client-error'
import { VarveError } from '../../base/errors'
import { isAllowedOrigin } from '../graphql/cors'
import { createExecutor } from '../graphql/execute'
import { type CallerRequest, createCaller } from '../../runtime/caller'
import { type Invocation, invoke, type Runtime } from '../../runtime/runtime'
import { again, retry } from '../../base/retry'
import { type Connection, initializeConnection, openConnection, readConnection } from './connections'
import { expiryError, tokenExpiry } from './expiry'
import type { Gateway } from './gateway'
import { runOperation } from './operations'
import {
  acknowledgement,
  completion,
  connectionError,
  errorMessage,
  pong,
  type Protocol,
  ProtocolError,
  protocols,
  readMessage,
  resultMessage,
  type Start,
  toFailure,
} from './protocol'
import { addSubscriber, forgetConnection, stopSubscriber } from './subscribers'

/** Something that happened on a socket. */
export interface SocketEvent extends Pick<CallerRequest, 'requestId' | 'traceId' | 'rawContext' | 'deadline'> {
  readonly connectionId: string
}

interface Upgrade extends SocketEvent {
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>
}

interface Incoming extends SocketEvent {
  readonly text: string
  /** A whole number that rises from one message of a connection to the next. */
  readonly receivedAt: number
}

export type Handshake = { readonly protocol: Protocol } | { readonly status: number; readonly reason: string }

/** GraphQL over WebSocket. All state is in the store, so any process can take any message, in any order. */
export interface Sockets {
  connect(upgrade: Upgrade): Promise<Handshake>
  receive(incoming: Incoming): Promise<void>
  disconnect(event: SocketEvent): Promise<void>
}

/** How long an operation waits for the `connection_init` that it overtook, in milliseconds. */
const initPatience = 10_000
const longestPause = 250

export function createSockets(runtime: Runtime, gateway: Gateway): Sockets {
  const { config, clock, logger } = runtime
  const executor = createExecutor(runtime)

  async function userOf(event: SocketEvent, token: string | undefined): Promise<UserEnvelope | undefined> {
    return (await createCaller(runtime, { ...event, token })).user
  }

  async function connect(upgrade: Upgrade): Promise<Handshake> {
    const { connectionId: id, headers, deadline } = upgrade
    if (!config.enableSubscriptions) return { status: 403, reason: 'config.enableSubscriptions is off.' }
    if (!isAllowedOrigin(config, headers.origin)) {
      return { status: 403, reason: 'This origin is not in config.allowedOrigins.' }
    }
    const offered = headers['sec-websocket-protocol']?.split(',').map((name) => name.trim())
    const protocol = protocols.find((name) => offered?.includes(name))
    if (!protocol) return { status: 400, reason: `Ask for the subprotocol ${protocols.join(' or ')}.` }

    let user: UserEnvelope | undefined
    try {
      user = await userOf(upgrade, headers.authorization)
    } catch (error) {
      const { code, message } = toClientError(error, logger)
      return { status: code === 'UnavailableError' || code === 'InternalError' ? 503 : 401, reason: message }
    }
    await openConnection(invoke(runtime, deadline), { id, protocol, user })
    return { protocol }
  }

  /**
   * A bad token does not close the socket. API Gateway would report a normal closure, upon which a client
   * connects again at once and for ever. So each operation is refused instead, as it would be over HTTP.
   */
  async function initialize(invocation: Invocation, incoming: Incoming, token: string | undefined): Promise<void> {
    const opened = await readConnection(invocation, incoming.connectionId)
    if (!opened) return hangUp(invocation, incoming, 1001)
    let connection: Connection
    try {
      connection = token ? { ...opened, user: await userOf(incoming, token) } : opened
    } catch (error) {
      connection = { ...opened, user: undefined, refusal: toClientError(error, logger) }
    }
    if (!(await initializeConnection(invocation, connection))) {
      throw new ProtocolError('A connection takes one connection_init.', 4429)
    }
    const { id, protocol, refusal } = connection
    await gateway.send(id, refusal && protocol === 'graphql-ws' ? connectionError(toFailure(refusal)) : acknowledgement)
  }

  function initialized(invocation: Invocation, id: string): Promise<Connection | undefined> {
    const deadline = Math.min(invocation.deadline, clock.now() + initPatience)
    return retry<Connection | undefined>({ clock, deadline, longestDelay: longestPause }, Infinity, async () => {
      const connection = await readConnection(invocation, id)
      if (!connection || connection.initialized) return connection
      return again(() => new ProtocolError('Send connection_init before any operation.', 4401))
    })
  }

  async function start(invocation: Invocation, incoming: Incoming, message: Start): Promise<void> {
    const connection = await initialized(invocation, incoming.connectionId)
    if (!connection) return hangUp(invocation, incoming, 1001)
    const replies = await answer(invocation, incoming, connection, message).catch((error: unknown) => [
      errorMessage(connection.protocol, message.id, [toFailure(toClientError(error, logger))]),
    ])
    for (const reply of replies) await gateway.send(connection.id, reply)
  }

  async function answer(
    invocation: Invocation,
    incoming: Incoming,
    { protocol, expires, user, refusal }: Connection,
    { id, source, token, idempotencyKey, after }: Start,
  ): Promise<string[]> {
    if (refusal) throw new VarveError(refusal.message, refusal.code)
    const own = await createCaller(runtime, { ...incoming, token, idempotencyKey, after, body: source })
    const caller = token ? own : { ...own, user }
    const tokenExpires = tokenExpiry(caller.user)
    const expired = expiryError(clock, tokenExpires)
    if (expired) throw expired

    const outcome = await runOperation(invocation, executor, caller, source)
    if (!('topic' in outcome)) {
      if (outcome.data === undefined) return [errorMessage(protocol, id, outcome.errors ?? [])]
      return [resultMessage(protocol, id, outcome), completion(id)]
    }
    const address = { connectionId: incoming.connectionId, operationId: id, receivedAt: incoming.receivedAt }
    await addSubscriber(invocation, { ...address, ...outcome, protocol, source, expires, tokenExpires })
    return []
  }

  async function hangUp(invocation: Invocation, { connectionId }: SocketEvent, code: number): Promise<void> {
    await gateway.close(connectionId, code)
    await forgetConnection(invocation, connectionId)
  }

  async function dispatch(invocation: Invocation, incoming: Incoming): Promise<unknown> {
    const { connectionId, receivedAt, text } = incoming
    const message = readMessage(text)
    switch (message.type) {
      case 'init':
        return initialize(invocation, incoming, message.token)
      case 'start':
        return start(invocation, incoming, message)
      case 'stop':
        return stopSubscriber(invocation, { connectionId, operationId: message.id, receivedAt })
      case 'terminate':
        return hangUp(invocation, incoming, 1000)
      case 'ping':
        return gateway.send(connectionId, pong)
      case 'pong':
        return undefined
    }
  }

  async function receive(incoming: Incoming): Promise<void> {
    const invocation = invoke(runtime, incoming.deadline)
    try {
      await dispatch(invocation, incoming)
    } catch (error) {
      if (error instanceof ProtocolError) {
        const failure = toFailure({ message: error.message, code: 'InvalidRequestError' })
        await gateway.send(incoming.connectionId, connectionError(failure))
      } else {
        logger.error('A WebSocket message failed, so its connection is closed', error)
      }
      // Left open, the client would wait for an answer that never comes.
      await hangUp(invocation, incoming, error instanceof ProtocolError ? error.closeCode : 1011)
    }
  }

  return {
    connect,
    receive,
    disconnect: ({ connectionId, deadline }) => forgetConnection(invoke(runtime, deadline), connectionId),
  }
}
