/** Describes the user who made a request. */
export interface UserEnvelope {
  id?: string
  username: string
  roles: string[]
  claims: Record<string, unknown>
  header?: Record<string, unknown>
}

/** Holds the header and the claims of a token that has been verified. */
export interface DecodedToken {
  header: Record<string, unknown>
  payload: Record<string, unknown>
}

/** Turns a bearer token into a user. Those in `config.tokenVerifiers` are tried in order. */
export interface TokenVerifier {
  /** Rejects unless the token is good. */
  verify(token: string): Promise<DecodedToken>
  /** Makes the user from what `verify` returned. */
  toUserEnvelope(decodedToken: DecodedToken): UserEnvelope
}
