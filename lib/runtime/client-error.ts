import type { Logger } from '../model/config/logger'
import { isStoreError } from '../store/store'
import { causesOf, toError, VarveError } from '../base/errors'

/** All that a client may learn of an error, whatever the transport. */
export interface ClientError {
  readonly message: string
  readonly code: string
}

const bugs = new Set([
  'TypeError',
  'ReferenceError',
  'SyntaxError',
  'EvalError',
  'URIError',
  'AssertionError',
  'AheadOfLogError',
])

/** A domain error keeps its message. Anything else is logged, and the client learns only its kind. */
export function toClientError(thrown: unknown, logger: Logger): ClientError {
  const error = toError(thrown)
  if (error instanceof VarveError && !quotesInfrastructure(error)) {
    if (error.cause !== undefined) logger.error(error.message, error.cause)
    return { message: error.message, code: error.code }
  }
  const causes = causesOf(error)
  if (!bugs.has(error.name) && !causes.some(isInfrastructure)) return { message: error.message, code: codeOf(error) }

  logger.error('A request failed', error)
  if (causes.some((cause) => 'code' in cause && cause.code === 'ENOSPC')) {
    return { message: "The server's disk is full. Try again once it has room.", code: 'UnavailableError' }
  }
  return causes.some((cause) => isStoreError(cause) && cause.fault !== 'refused')
    ? { message: 'The store is unavailable. Try again.', code: 'UnavailableError' }
    : { message: 'Internal error. The log has the details.', code: 'InternalError' }
}

/** Errors of the store, of an AWS SDK client and of the operating system name tables, roles, hosts and paths. */
function isInfrastructure(error: Error): boolean {
  return isStoreError(error) || '$metadata' in error || 'syscall' in error || 'errno' in error
}

function quotesInfrastructure(error: Error): boolean {
  return causesOf(error).some((cause) => isInfrastructure(cause) && error.message.includes(cause.message))
}

function codeOf(error: Error): string {
  if ('code' in error && typeof error.code === 'string') return error.code
  const name = error.name === 'Error' ? error.constructor.name : error.name
  return name === 'Error' || name === 'Object' || !name ? 'DomainError' : name
}
