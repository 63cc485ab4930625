import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject, randomUUID } from 'node:crypto'
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import path from 'node:path'
import { PublicKeyTokenVerifier } from '../../model/auth/public-key-verifier'
import type { TokenVerifier } from '../../model/auth/user'
import { withCause } from '../../base/errors'

// Nothing that is bundled imports this file, so no deployed function can trust these tokens.
const issuer = 'varve:local'
const algorithm = 'ES256'

export interface LocalTokenRequest {
  readonly user: string
  readonly roles: readonly string[]
  readonly claims: Readonly<Record<string, unknown>>
  /** Seconds. */
  readonly lifetime: number
}

/** A token for the local server of the app in this folder. */
export async function mintLocalToken(directory: string, request: LocalTokenRequest): Promise<string> {
  const { SignJWT } = await import('jose')
  const { user, roles, claims, lifetime } = request
  const now = Math.floor(Date.now() / 1000)
  return new SignJWT({ ...claims, iss: issuer, sub: user, roles, iat: now, exp: now + lifetime })
    .setProtectedHeader({ alg: algorithm, typ: 'JWT' })
    .sign(signingKey(directory))
}

export function localTokenVerifier(directory: string): TokenVerifier {
  const publicKey = (): string =>
    createPublicKey(signingKey(directory)).export({ type: 'spki', format: 'pem' }).toString()
  return new PublicKeyTokenVerifier(issuer, publicKey, 'roles', { algorithms: [algorithm] })
}

function signingKey(directory: string): KeyObject {
  const file = path.join(directory, '.varve', 'token-key.pem')
  if (!existsSync(file)) createKey(file)
  const pem = readFileSync(file)
  try {
    return createPrivateKey(pem)
  } catch (error) {
    throw withCause(new Error(`${file} holds no key. Delete it, and a new one is made.`), error)
  }
}

/** A link appears whole and replaces nothing, so processes that race end up with the same key. */
function createKey(file: string): void {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const draft = `${file}.${randomUUID()}`
  mkdirSync(path.dirname(file), { recursive: true })
  writeFileSync(draft, privateKey.export({ type: 'pkcs8', format: 'pem' }), { mode: 0o600 })
  try {
    linkSync(draft, file)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
  } finally {
    rmSync(draft)
  }
}
