import type { UserEnvelope } from '../../model/auth/user'
import { NotAuthorizedError } from '../../base/errors'
import type { Clock } from '../../base/clock'

/** The epoch second at which the user's token expires, if it does. */
export function tokenExpiry(user: UserEnvelope | undefined): number | undefined {
  const expiry = user?.claims?.exp
  return typeof expiry === 'number' ? expiry : undefined
}

/** A token is verified once, and a socket outlives it. */
export function expiryError(clock: Clock, expiry: number | undefined): Error | undefined {
  if (expiry === undefined || clock.now() < expiry * 1000) return undefined
  return new NotAuthorizedError('The token has expired. Connect again with a new one.')
}
