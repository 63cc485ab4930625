import { NotAuthorizedError } from '../errors/errors'
import type { TokenVerifier, UserEnvelope } from './user'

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
  for (const verifier of verifiers) {
    const decoded = await verifier.verify(token).catch(() => undefined)
    if (decoded) return verifier.toUserEnvelope(decoded)
  }
  throw new NotAuthorizedError('The token is not valid.')
}
