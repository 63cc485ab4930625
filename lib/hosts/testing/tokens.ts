import { randomUUID } from 'node:crypto'
import type { DecodedToken, TokenVerifier, UserEnvelope } from '../../model/auth/user'

/** Lets a test's user make HTTP requests, which know a user by a token alone. */
export class TestTokens implements TokenVerifier {
  private readonly users = new Map<string, UserEnvelope>()

  issue(user: UserEnvelope): string {
    const token = randomUUID()
    this.users.set(token, user)
    return token
  }

  verify(token: string): Promise<DecodedToken> {
    const user = this.users.get(token)
    return user ? Promise.resolve({ header: {}, payload: { user } }) : Promise.reject(new Error('Not issued here.'))
  }

  toUserEnvelope({ payload }: DecodedToken): UserEnvelope {
    return payload.user as UserEnvelope
  }
}
