import type { JWTVerifyGetKey } from 'jose'
import { NotAuthorizedError } from '../../base/errors'
import { audiencesOf, userFromClaims } from './claims'
import { TokenExpiredError, TokenNotYetValidError } from './token-errors'
import type { DecodedToken, TokenVerifier, UserEnvelope } from './user'

/** No HMAC: with one, anybody who has the public key could sign. */
const asymmetric = [
  ...(['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'] as const),
  ...(['ES256', 'ES384', 'ES512', 'EdDSA', 'Ed25519'] as const),
]

/** Says what a verifier checks besides a token's issuer and signature. */
export interface TokenVerifierOptions {
  /** The token must be for one of these. Without it, a token that the issuer made for any other app is accepted. */
  readonly audience?: string | readonly string[]
  /** Lists the accepted algorithms. The default is every RSA, ECDSA and Ed25519 algorithm that fits the key. */
  readonly algorithms?: readonly (typeof asymmetric)[number][]
  /** Says by how many seconds the issuer's clock may differ from the app's. The default is 0. */
  readonly clockTolerance?: number
  /** `false` accepts a token without `exp`, which is then good for ever. */
  readonly requireExpiry?: boolean
  /** Accepts only this kind of Cognito's tokens. */
  readonly tokenUse?: 'access' | 'id'
}

/** Checks a JSON Web Token, wherever its key comes from. Both of Varve's verifiers extend it. */
export abstract class JwtVerifier implements TokenVerifier {
  constructor(
    readonly issuer: string,
    readonly rolesClaim: string | undefined,
    private readonly checks: TokenVerifierOptions,
  ) {
    const { audience, algorithms = asymmetric, clockTolerance = 0 } = checks
    const mistake = (text: string): Error => new Error(`${new.target.name} ${text}`)
    if (typeof issuer !== 'string' || issuer === '') throw mistake('has no issuer. Give the "iss" of its tokens.')
    // An unset environment variable must not switch the check off.
    if ('audience' in checks && !audience?.length) throw mistake('has an empty audience. Name one, or leave it out.')
    if (algorithms.length === 0 || algorithms.some((name) => !asymmetric.includes(name))) {
      throw mistake(`has the algorithms [${algorithms.join(', ')}]. Choose from ${asymmetric.join(', ')}.`)
    }
    if (!Number.isFinite(clockTolerance) || clockTolerance < 0) {
      throw mistake(`has the clockTolerance ${clockTolerance}. Give a number of seconds, 0 or more.`)
    }
  }

  protected abstract findKey(...token: Parameters<JWTVerifyGetKey>): Promise<Awaited<ReturnType<JWTVerifyGetKey>>>

  /**
   * Checks the token's issuer, signature and claims, and rejects unless it is good. Override it to add a check.
   *
   * @example
   * class RevocableVerifier extends JwksUriTokenVerifier {
   *   override async verify(token: string): Promise<DecodedToken> {
   *     const decoded = await super.verify(token)
   *     if (await isRevoked(decoded.payload.jti)) throw new NotAuthorizedError('You have signed out.')
   *     return decoded
   *   }
   * }
   */
  async verify(token: string): Promise<DecodedToken> {
    const { decodeJwt, errors, jwtVerify } = await import('jose')
    const { issuer } = this
    const { audience, algorithms = asymmetric, clockTolerance, tokenUse, requireExpiry = true } = this.checks
    // Before any key is fetched, so that one issuer's outage does not delay the tokens of another.
    if (decodeJwt(token).iss !== issuer) throw new Error(`The token is not from ${issuer}.`)

    const rules = { issuer, algorithms: [...algorithms], clockTolerance, requiredClaims: requireExpiry ? ['exp'] : [] }
    const { payload, protectedHeader } = await jwtVerify(token, this.findKey.bind(this), rules).catch((error) => {
      // jose looks at claims only under a good signature, so a forger learns nothing from these.
      if (error instanceof errors.JWTExpired) throw new TokenExpiredError()
      throw error instanceof errors.JWTClaimValidationFailed ? refusedClaim(error.claim) : error
    })
    if (audience && !audiencesOf(payload).some((name) => [audience].flat().includes(name))) throw refusedClaim('aud')
    if (tokenUse && payload.token_use !== tokenUse) throw refusedClaim('token_use')
    return { header: { ...protectedHeader }, payload }
  }

  /** Makes the user from a verified token. The id is its `sub`, and the roles come from `rolesClaim`. */
  toUserEnvelope(decodedToken: DecodedToken): UserEnvelope {
    return userFromClaims(decodedToken, this.rolesClaim)
  }
}

function refusedClaim(claim: string): Error {
  const message = `The token is not valid: its "${claim}" claim is missing or not accepted.`
  return claim === 'nbf' ? new TokenNotYetValidError(message) : new NotAuthorizedError(message)
}
