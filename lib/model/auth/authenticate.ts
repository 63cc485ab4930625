import { NotAuthorizedError, VarveError } from '../../base/errors'
import { TokenExpiredError } from './token-errors'
import type { DecodedToken, TokenVerifier, UserEnvelope } from './user'

/** The user behind a token, with or without `Bearer`. No token is nobody; a bad token is an error. */
export async function authenticate(
  verifiers: readonly TokenVerifier[],
  credential: string | undefined,
): Promise<UserEnvelope | undefined> {
  if (!credential) return undefined
  if (verifiers.length === 0) {
    throw new NotAuthorizedError('The request has a token, but this environment has no config.tokenVerifiers.')
  }
  const token = credential.replace(/^Bearer\s+/i, '')
  let refusal: VarveError | undefined
  for (const verifier of verifiers) {
    let decoded: DecodedToken | undefined
    try {
      decoded = await verifier.verify(token)
    } catch (error) {
      const reason = reasonForClient(error)
      // A verifier that could not tell might have accepted the token, whatever the others say.
      if (!refusal || reason?.code === 'UnavailableError') refusal = reason
    }
    if (decoded) return userOf(verifier, decoded)
  }
  throw refusal ?? new NotAuthorizedError('The token is not valid.')
}

function reasonForClient(error: unknown): VarveError | undefined {
  if (error instanceof VarveError) return error
  // By name, since the local server's verifier has classes of its own, as has a verifier built on jsonwebtoken.
  return (error as Error | undefined)?.name === 'TokenExpiredError' ? new TokenExpiredError() : undefined
}

function userOf(verifier: TokenVerifier, decoded: DecodedToken): UserEnvelope {
  const user = verifier.toUserEnvelope(decoded)
  if (!user) throw new TypeError(`${verifier.constructor.name}.toUserEnvelope returned no user. Return one, or throw.`)
  return user
}
