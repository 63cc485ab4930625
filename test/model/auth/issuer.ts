import { generateKeyPairSync, type KeyObject, sign } from 'node:crypto'

export const issuer = 'https://issuer.invalid'

export function newKey(kid: string) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const pem = publicKey.export({ type: 'spki', format: 'pem' }).toString()
  return { kid, privateKey, pem, jwk: { ...publicKey.export({ format: 'jwk' }), kid } }
}

export const issuerKey = newKey('first')

export const inSeconds = (seconds: number) => Math.floor(Date.now() / 1000) + seconds

/** The header and the claims of a token, which are what gets signed. */
export function unsigned(header: object, claims: object = {}): string {
  const parts = [header, { iss: issuer, sub: 'ada', exp: inSeconds(3600), ...claims }]
  return parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')
}

/** Signs without jose, so that the verifiers are checked against another implementation. */
export function signToken(claims: object = {}, key: { kid: string; privateKey: KeyObject } = issuerKey): string {
  const text = unsigned({ alg: 'ES256', kid: key.kid }, claims)
  const signature = sign('sha256', Buffer.from(text), { key: key.privateKey, dsaEncoding: 'ieee-p1363' })
  return `${text}.${signature.toString('base64url')}`
}

/** The source of a file that makes an app accept these tokens. */
export const trustIssuer = (environment: string) => `import { PublicKeyTokenVerifier, Varve } from 'varve'
Varve.configure('${environment}', (config) => {
  config.tokenVerifiers = [new PublicKeyTokenVerifier('${issuer}', ${JSON.stringify(issuerKey.pem)})]
})`
