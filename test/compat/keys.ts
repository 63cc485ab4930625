import { generateKeyPairSync } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { issuerKey } from '../model/auth/issuer'

export const rsaKey = generateKeyPairSync('rsa', { modulusLength: 2048 }).publicKey

/** Serves the tests' issuer's key and an RSA key, for the tests of the enclosing block. */
export function serveKeys() {
  const keys = [issuerKey.jwk, { ...rsaKey.export({ format: 'jwk' }), kid: 'rsa' }]
  const server = createServer((_, response) => response.end(JSON.stringify({ keys })))
  const served = { url: '' }
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening')
    served.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  })
  afterAll(() => server.close().closeAllConnections())
  return served
}
