import { causesOf, NotAuthorizedError, VarveError, withCause } from '../../base/errors'

/**
 * The token was good once. The client should refresh it, and send the request again. A verifier of your own can throw
 * it too.
 *
 * @example
 * if (session.expiresAt < Date.now()) throw new TokenExpiredError()
 */
export class TokenExpiredError extends NotAuthorizedError {
  constructor() {
    super('The token has expired. Get a new one.')
  }
}

/** To a client it is a token like any other that is not valid. */
export class TokenNotYetValidError extends NotAuthorizedError {
  constructor(message: string) {
    super(message, NotAuthorizedError.name)
  }
}

/** Nothing is known about the token, so the client should keep it. Only the log learns where the keys are. */
export class KeysUnavailableError extends VarveError {
  constructor(issuer: string, cause: unknown) {
    super('The keys that verify tokens are unavailable. Try again.', 'UnavailableError')
    const reasons = causesOf(cause).map(({ message }) => message)
    withCause(this, new Error(`No keys for the issuer ${issuer}: ${reasons.join(': ')}`))
  }
}
