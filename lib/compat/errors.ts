import { NotAuthorizedError, VarveError } from '../base/errors'

/** Every error with a code is an instance of the base class in both frameworks, and so Varve's own must be. */
abstract class BaseError extends VarveError {
  static override [Symbol.hasInstance](value: unknown): boolean {
    const isBase = Object.getPrototypeOf(this) === BaseError
    return Function.prototype[Symbol.hasInstance].call(isBase ? VarveError : this, value)
  }
}

export class BoosterError extends BaseError {}
export class BoosterTokenExpiredError extends NotAuthorizedError {}
export class BoosterTokenNotBeforeError extends NotAuthorizedError {}

export class MagekError extends BaseError {}
export class MagekTokenExpiredError extends NotAuthorizedError {}
export class MagekTokenNotBeforeError extends NotAuthorizedError {}

export class InvalidProtocolError extends VarveError {}
export class InvalidVersionError extends VarveError {}
export class OptimisticConcurrencyUnexpectedVersionError extends VarveError {}

export class InvalidReducerError extends VarveError {
  constructor(
    message: string,
    readonly eventInstance: object,
    readonly snapshotInstance: object | null,
  ) {
    super(message)
  }
}

const statuses = new Map([
  ['InvalidParameterError', 400],
  ['InvalidProtocolError', 400],
  ['NotFoundError', 404],
  ['InvalidVersionError', 422],
])

export function httpStatusCodeFor(error: Error): number {
  return error instanceof NotAuthorizedError ? 401 : (statuses.get(error.constructor.name) ?? 500)
}
