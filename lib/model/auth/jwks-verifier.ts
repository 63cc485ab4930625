import type { CryptoKey, JWTVerifyGetKey, RemoteJWKSet } from 'jose'
import { JwtVerifier, type TokenVerifierOptions } from './jwt-verifier'
import { KeysUnavailableError } from './token-errors'

const loopback = new Set(['localhost', '127.0.0.1', '[::1]'])

/**
 * Verifies tokens with the keys that their issuer publishes, and follows those keys as they rotate. The URI must be
 * https, except on loopback. `rolesClaim` names the claim that holds the user's roles, by default `roles` or else
 * `cognito:groups`.
 *
 * @example
 * const pool = 'https://cognito-idp.eu-west-1.amazonaws.com/eu-west-1_AbCdEf123'
 * config.tokenVerifiers = [
 *   new JwksUriTokenVerifier(pool, `${pool}/.well-known/jwks.json`, 'cognito:groups', { audience: appClientId }),
 * ]
 */
export class JwksUriTokenVerifier extends JwtVerifier {
  private keySet: RemoteJWKSet | undefined

  constructor(
    issuer: string,
    readonly jwksUri: string,
    rolesClaim?: string,
    options: TokenVerifierOptions = {},
  ) {
    super(issuer, rolesClaim, options)
    const url = URL.canParse(jwksUri) ? new URL(jwksUri) : undefined
    if (url?.protocol !== 'https:' && !(url?.protocol === 'http:' && loopback.has(url.hostname))) {
      throw new Error(`The JWKS URI of ${issuer} is ${JSON.stringify(jwksUri)}. Give an https URL.`)
    }
  }

  /** Finds the issuer's key for a token. The keys are cached for ten minutes. */
  async findKey(...token: Parameters<JWTVerifyGetKey>): Promise<CryptoKey> {
    const { createRemoteJWKSet, errors } = await import('jose')
    // The cooldown keeps made-up key ids from turning each request into one to the issuer.
    const timing = { cacheMaxAge: 10 * 60_000, cooldownDuration: 30_000, timeoutDuration: 5000 }
    this.keySet ??= createRemoteJWKSet(new URL(this.jwksUri), timing)
    try {
      return await this.keySet(...token)
    } catch (error) {
      const isTokensFault =
        error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys
      throw isTokensFault ? error : new KeysUnavailableError(this.issuer, error)
    }
  }
}
