/** Who made a request. */
export interface UserEnvelope {
  id?: string
  username: string
  roles: string[]
  claims: Record<string, unknown>
  header?: Record<string, unknown>
}

export interface DecodedToken {
  header: Record<string, unknown>
  payload: Record<string, unknown>
}

export interface TokenVerifier {
  /** Rejects unless the token is good. */
  verify(token: string): Promise<DecodedToken>
  toUserEnvelope(decodedToken: DecodedToken): UserEnvelope
}
