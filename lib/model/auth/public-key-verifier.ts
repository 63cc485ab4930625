import { createPublicKey, type KeyObject } from 'node:crypto'
import { JwtVerifier, type TokenVerifierOptions } from './jwt-verifier'
import { KeysUnavailableError } from './token-errors'

/** Supplies a public key or a certificate, in PEM. A function is called for the first token, and again if it failed. */
export type PublicKeySource = string | Promise<string> | (() => string | Promise<string>)

/**
 * Verifies tokens with one public key. `rolesClaim` names the claim that holds the user's roles, by default `roles` or
 * else `cognito:groups`.
 *
 * @example
 * config.tokenVerifiers = [new PublicKeyTokenVerifier('https://id.example.com', () => fetchPem(), 'roles')]
 */
export class PublicKeyTokenVerifier extends JwtVerifier {
  private publicKey: KeyObject | undefined

  constructor(
    issuer: string,
    readonly publicKeyResolver: PublicKeySource,
    rolesClaim?: string,
    options: TokenVerifierOptions = {},
  ) {
    super(issuer, rolesClaim, options)
    // A rejection is reported with each token. Unhandled until then, it would end the process.
    Promise.resolve(publicKeyResolver).catch(() => {})
  }

  protected async findKey(): Promise<KeyObject> {
    const source = this.publicKeyResolver
    try {
      return (this.publicKey ??= createPublicKey(await (typeof source === 'function' ? source() : source)))
    } catch (error) {
      throw new KeysUnavailableError(this.issuer, error)
    }
  }
}
