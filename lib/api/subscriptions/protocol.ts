import type { ExecutionResult } from 'graphql'
import type { ClientError } from '../../runtime/client-error'
import { isAbsent } from '../../model/filters/compare'
import { isRecord } from '../../model/values/record'
import { socketLimits } from './gateway'

/** The subprotocols, best first. The `graphql-ws` package speaks the first, and `subscriptions-transport-ws` the second. */
export const protocols = ['graphql-transport-ws', 'graphql-ws'] as const

export type Protocol = (typeof protocols)[number]

/** What a client asks to be run. */
export interface Source {
  readonly query: string
  readonly operationName?: string
  readonly variables?: Record<string, unknown>
}

export interface Start {
  readonly type: 'start'
  readonly id: string
  readonly source: Source
  readonly token?: string
  readonly idempotencyKey?: string
  readonly after?: string
}

/** A client's message, in either protocol. */
export type Message =
  | Start
  | { readonly type: 'init'; readonly token?: string }
  | { readonly type: 'stop'; readonly id: string }
  | { readonly type: 'ping' | 'pong' | 'terminate' }

/** A breach of the protocol. It ends the connection. */
export class ProtocolError extends Error {
  constructor(
    message: string,
    readonly closeCode = 4400,
  ) {
    super(message)
  }
}

const maxIdLength = 128

export function readMessage(text: string): Message {
  const { type, id, payload } = optionalObject(parseJson(text), 'A message') ?? {}
  switch (type) {
    case 'connection_init':
      return { type: 'init', token: tokenIn(optionalObject(payload, 'The payload') ?? {}) }
    case 'subscribe':
    case 'start':
      return readStart(operationId(id), optionalObject(payload, 'The payload') ?? {})
    case 'complete':
    case 'stop':
      return { type: 'stop', id: operationId(id) }
    case 'connection_terminate':
      return { type: 'terminate' }
    case 'ping':
    case 'pong':
      return { type }
    default:
      throw new ProtocolError('The message has no type that a client may send.')
  }
}

function readStart(id: string, payload: Record<string, unknown>): Start {
  if (typeof payload.query !== 'string') throw new ProtocolError('The payload must have a query, as a string.')
  const extensions = optionalObject(payload.extensions, 'extensions') ?? {}
  return {
    type: 'start',
    id,
    source: {
      query: payload.query,
      operationName: optionalText(payload.operationName, 'operationName'),
      variables: optionalObject(payload.variables, 'variables'),
    },
    token: tokenIn(payload),
    idempotencyKey: optionalText(extensions.idempotencyKey, 'extensions.idempotencyKey'),
    after: optionalText(extensions.after, 'extensions.after'),
  }
}

function tokenIn(payload: Record<string, unknown>): string | undefined {
  const fields = [payload, optionalObject(payload.headers, 'headers') ?? {}].flatMap((place) => Object.entries(place))
  const [, token] = fields.find(([name, value]) => name.toLowerCase() === 'authorization' && value) ?? []
  return optionalText(token, 'Authorization')
}

function operationId(id: unknown): string {
  if (typeof id === 'string' && id !== '' && id.length <= maxIdLength) return id
  throw new ProtocolError(`The id of an operation must be a string of 1 to ${maxIdLength} characters.`)
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    throw new ProtocolError('The message is not JSON.')
  }
}

function optionalObject(value: unknown, what: string): Record<string, unknown> | undefined {
  if (isAbsent(value)) return undefined
  if (isRecord(value)) return value
  throw new ProtocolError(`${what} must be an object.`)
}

function optionalText(value: unknown, what: string): string | undefined {
  if (isAbsent(value)) return undefined
  if (typeof value === 'string') return value
  throw new ProtocolError(`${what} must be a string.`)
}

/** An error as GraphQL formats it. */
export interface Failure {
  readonly message: string
  readonly extensions: object
}

export function toFailure({ message, code }: ClientError): Failure {
  return { message, extensions: { code } }
}

export const acknowledgement = JSON.stringify({ type: 'connection_ack' })

export const pong = JSON.stringify({ type: 'pong' })

export function completion(id: string): string {
  return JSON.stringify({ type: 'complete', id })
}

export function connectionError(payload: Failure): string {
  return JSON.stringify({ type: 'connection_error', payload })
}

/** A result, or an error in its place if it is too large. Neither ends a subscription. */
export function resultMessage(protocol: Protocol, id: string, result: ExecutionResult): string {
  const write = (payload: object): string =>
    JSON.stringify({ type: protocol === 'graphql-ws' ? 'data' : 'next', id, payload })
  return fitted(write(result), 'The operation ran, but its result', (error) =>
    write({ data: null, errors: [error], extensions: result.extensions }),
  )
}

/** Ends an operation. The older protocol has room for one error only. */
export function errorMessage(protocol: Protocol, id: string, errors: readonly object[]): string {
  const write = (errors: readonly object[]): string =>
    JSON.stringify({ type: 'error', id, payload: protocol === 'graphql-ws' ? errors[0] : errors })
  return fitted(write(errors), 'The operation was refused, and the reason', (error) => write([error]))
}

function fitted(text: string, what: string, instead: (error: Failure) => string): string {
  const bytes = Buffer.byteLength(text)
  if (bytes <= socketLimits.messageBytes) return text
  const message =
    `${what} takes ${bytes} bytes, and a WebSocket message holds ${socketLimits.messageBytes}. ` +
    'Select fewer fields, or ask over HTTP.'
  return instead(toFailure({ message, code: 'LimitExceededError' }))
}
