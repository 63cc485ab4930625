import { KeyObject } from 'node:crypto'
import { promisify } from 'node:util'
import { userFromClaims } from '../model/auth/claims'
import { JwksUriTokenVerifier as JwksVerifier } from '../model/auth/jwks-verifier'
import type { TokenVerifierOptions } from '../model/auth/jwt-verifier'
import { type PublicKeySource, PublicKeyTokenVerifier as KeyVerifier } from '../model/auth/public-key-verifier'
import { TokenExpiredError, TokenNotYetValidError } from '../model/auth/token-errors'
import type { DecodedToken, TokenVerifier, UserEnvelope } from '../model/auth/user'
import type { Class } from '../model/manifest/manifest'
import type { FrameworkConfig } from './config'

export const DEFAULT_ROLES_CLAIM = 'custom:role'

/** Both frameworks accept a token that never expires. */
const defaults: TokenVerifierOptions = { requireExpiry: false }

/** Apps key entities by `username`, so it must not become a claim that the frameworks pass over, such as Cognito's. */
function userOf(decodedToken: DecodedToken, rolesClaim: string | undefined): UserEnvelope {
  const { email, phone_number, sub } = decodedToken.payload
  const { username } = userFromClaims({ ...decodedToken, payload: { email, phone_number, sub } }, undefined)
  return { ...userFromClaims(decodedToken, rolesClaim), username }
}

export abstract class RoleBasedTokenVerifier implements TokenVerifier {
  constructor(readonly rolesClaim = DEFAULT_ROLES_CLAIM) {}

  abstract verify(token: string): Promise<DecodedToken>

  toUserEnvelope(decodedToken: DecodedToken): UserEnvelope {
    return userOf(decodedToken, this.rolesClaim)
  }
}

export class JwksUriTokenVerifier extends JwksVerifier {
  constructor(issuer: string, jwksUri: string, rolesClaim = DEFAULT_ROLES_CLAIM, options?: TokenVerifierOptions) {
    super(issuer, jwksUri, rolesClaim, { ...defaults, ...options })
  }

  override toUserEnvelope(decodedToken: DecodedToken): UserEnvelope {
    return userOf(decodedToken, this.rolesClaim)
  }
}

export class PublicKeyTokenVerifier extends KeyVerifier {
  constructor(issuer: string, key: PublicKeySource, rolesClaim = DEFAULT_ROLES_CLAIM, options?: TokenVerifierOptions) {
    super(issuer, key, rolesClaim, { ...defaults, ...options })
  }

  override toUserEnvelope(decodedToken: DecodedToken): UserEnvelope {
    return userOf(decodedToken, this.rolesClaim)
  }
}

interface Header {
  readonly kid?: string
  readonly alg?: string
}

type Key = string | Buffer | KeyObject
type KeyCallback = (error: Error | null, key?: Key) => void

type SigningKey = { getPublicKey(): string }

export interface JwksClient {
  getSigningKey(kid?: string, callback?: (error: Error | null, key?: SigningKey) => void): Promise<SigningKey>
  /** A key set may hold several kinds of key, and `alg` says which is meant. */
  keyFor(header: Header): Promise<SigningKey>
}

/** Kept by address, since an app may ask for a client with each token. */
const keySets = new Map<string, JwksVerifier>()

export function getJwksClient(jwksUri: string): JwksClient {
  const keySet = keySets.get(jwksUri) ?? new JwksVerifier(jwksUri, jwksUri)
  keySets.set(jwksUri, keySet)

  async function keyFor({ kid, alg = 'RS256' }: Header): Promise<SigningKey> {
    const key = KeyObject.from(await keySet.findKey({ kid, alg }, { payload: '', signature: '' }))
    return { getPublicKey: () => pemOf(key) }
  }
  return {
    keyFor,
    getSigningKey(kid, callback) {
      const found = keyFor({ kid })
      if (callback) found.then((key) => callback(null, key), callback)
      return found
    },
  }
}

export function getKeyWithClient(client: JwksClient, header: Header, callback: KeyCallback): void {
  client.keyFor(header).then((key) => callback(null, key.getPublicKey()), callback)
}

/** The frameworks' types promise the decoded token and their manuals the user, so the result is both. */
export async function verifyJWT(
  token: string,
  issuer: string,
  key: Key | ((header: Header, callback: KeyCallback) => void),
  rolesClaim?: string,
): Promise<DecodedToken & UserEnvelope> {
  const bare = token.replace(/^Bearer\s+/i, '')
  const { decodeJwt, decodeProtectedHeader } = await import('jose')
  // Before any key is fetched, so that one issuer's outage does not delay the tokens of another.
  if (decodeJwt(bare).iss !== issuer) throw new Error(`The token is not from ${issuer}.`)
  const found = typeof key === 'function' ? await promisify(key)(decodeProtectedHeader(bare)) : key
  const verifier = new PublicKeyTokenVerifier(issuer, pemOf(found ?? ''), rolesClaim)
  const decoded = await verifier.verify(bare)
  return { ...verifier.toUserEnvelope(decoded), ...decoded }
}

function pemOf(key: Key): string {
  return (key instanceof KeyObject ? key.export({ type: 'spki', format: 'pem' }) : key).toString()
}

type Verified = DecodedToken & { readonly user: UserEnvelope }

/**
 * Adds the verifier that `<prefix>_JWT_ISSUER` and its kin describe, and has every verifier refuse a token that is
 * expired or not yet valid with the framework's error codes, by which the app's clients know to refresh it.
 */
export function finishVerifiers(
  config: FrameworkConfig,
  prefix: string,
  Expired: Class<Error>,
  Early: Class<Error>,
): void {
  const [issuer, uri, claim] = ['JWT_ISSUER', 'JWKS_URI', 'ROLES_CLAIM'].map((name) => process.env[`${prefix}_${name}`])
  const described = issuer && uri && claim ? [new JwksUriTokenVerifier(issuer, uri, claim)] : []

  config.tokenVerifiers = [...config.tokenVerifiers, ...described].map((verifier) => {
    // In both frameworks `toUserEnvelope` may wait, and may refuse the token by throwing.
    async function verify(token: string): Promise<Verified> {
      try {
        const decoded = await verifier.verify(token)
        return decoded && { ...decoded, user: await Promise.resolve(verifier.toUserEnvelope(decoded)) }
      } catch (error) {
        const { name } = Object(error) as Partial<Error>
        if (name === TokenExpiredError.name) throw new Expired('TokenExpiredError: jwt expired')
        if (error instanceof TokenNotYetValidError || name === 'NotBeforeError') {
          throw new Early('NotBeforeError: jwt not active')
        }
        throw error
      }
    }
    return { verify, toUserEnvelope: ({ user }: Verified) => user }
  })
}
