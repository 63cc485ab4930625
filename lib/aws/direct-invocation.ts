import type { ClientError } from '../errors/client-error'
import { InvalidParameterError } from '../errors/errors'
import type { CommitReport } from '../read-models/commit-token'
import type { Json } from '../values/codec'

export interface DirectInvocation {
  readonly command: string
  readonly input: object
  readonly token: string | undefined
  readonly idempotencyKey: string | undefined
}

export type DirectAnswer = (CommitReport & { readonly result: Json }) | { readonly error: ClientError }

export function fromDirectInvocation(event: unknown): DirectInvocation {
  if (!isObject(event)) throw malformed('The event is not an object')
  const { command, input, token, idempotencyKey, ...rest } = event
  if (typeof command !== 'string' || command === '') throw malformed('"command" is not the name of a command')
  // A misspelt "token" would otherwise run the command as nobody.
  const [stray] = Object.keys(rest)
  if (stray !== undefined) throw malformed(`The event has the unknown field ${JSON.stringify(stray.slice(0, 64))}`)
  if (input != null && !isObject(input)) throw malformed('"input" is not an object')
  if (token != null && typeof token !== 'string') throw malformed('"token" is not a string')
  if (idempotencyKey != null && typeof idempotencyKey !== 'string') throw malformed('"idempotencyKey" is not a string')
  return { command, input: input ?? {}, token: token ?? undefined, idempotencyKey: idempotencyKey ?? undefined }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

function malformed(cause: string): InvalidParameterError {
  return new InvalidParameterError(`${cause}. Send { "command": "Name", "input": { ... } }, with a "token" if needed.`)
}
