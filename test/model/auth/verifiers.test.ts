import { createHmac, generateKeyPairSync, sign } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { JwksUriTokenVerifier, NotAuthorizedError, PublicKeyTokenVerifier, type TokenVerifier } from '../../../lib'
import { authenticate } from '../../../lib/model/auth/authenticate'
import { toClientError } from '../../../lib/runtime/client-error'
import { inSeconds, issuer, issuerKey, newKey, signToken, unsigned } from './issuer'

const logger = { debug: jest.fn(), info: jest.fn(), warn: jest.fn(), error: jest.fn() }
const outcome = (token: string, ...verifiers: TokenVerifier[]): Promise<any> =>
  authenticate(verifiers, `Bearer ${token}`).catch((error) => toClientError(error, logger))

const invalid = { code: 'NotAuthorizedError', message: 'The token is not valid.' }
const unavailable = { code: 'UnavailableError', message: 'The keys that verify tokens are unavailable. Try again.' }
const badClaim = (name: string) => ({ code: 'NotAuthorizedError', message: expect.stringContaining(`"${name}"`) })
const ada = { id: 'ada' }

let published: object[] | 'error' | 'hang up'
let fetches: number
let jwksUri: string
const server = createServer((request, response) => {
  fetches++
  if (published === 'hang up') request.socket.destroy()
  else if (published === 'error') response.writeHead(503).end()
  else response.end(JSON.stringify({ keys: published }))
})
beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  jwksUri = `http://127.0.0.1:${(server.address() as AddressInfo).port}/jwks.json`
})
beforeEach(() => void ([published, fetches] = [[issuerKey.jwk], 0]))
afterEach(() => jest.restoreAllMocks())
afterAll(() => void server.close().closeAllConnections())

const later = (seconds: number) => jest.spyOn(Date, 'now').mockReturnValue(Date.now() + seconds * 1000)
const jwks = (rolesClaim?: string, options?: object) => new JwksUriTokenVerifier(issuer, jwksUri, rolesClaim, options)
const pem = (rolesClaim?: string, options?: object) =>
  new PublicKeyTokenVerifier(issuer, Promise.resolve(issuerKey.pem), rolesClaim, options)

describe.each([
  ['JwksUriTokenVerifier', jwks],
  ['PublicKeyTokenVerifier', pem],
])('%s', (_, create) => {
  const hmac = unsigned({ alg: 'HS256', kid: 'first' })

  test.each([
    ['text that is no token', 'hello', invalid],
    ['no signature', `${unsigned({ alg: 'none' })}.`, invalid],
    [
      'an HMAC by the public key',
      `${hmac}.${createHmac('sha256', issuerKey.pem).update(hmac).digest('base64url')}`,
      invalid,
    ],
    ["a stranger's signature", signToken({}, newKey('first')), invalid],
    ["a stranger's expired token", signToken({ exp: 1 }, newKey('first')), invalid],
    ['another issuer', signToken({ iss: 'https://other.invalid' }), invalid],
    ['no expiry', signToken({ exp: undefined }), badClaim('exp')],
    ['a token for later', signToken({ nbf: inSeconds(600) }), badClaim('nbf')],
    [
      'an expired token',
      signToken({ exp: 1 }),
      { code: 'TokenExpiredError', message: expect.stringMatching('expired') },
    ],
  ])('refuses %s', async (_, token, error) => {
    expect(await outcome(token, create())).toEqual(error)
  })

  test.each([
    [{ audience: 'shop' }, { aud: ['other', 'shop'] }, ada],
    [{ audience: ['shop'] }, { aud: 'sho' }, badClaim('aud')],
    [{ audience: 'shop' }, {}, badClaim('aud')],
    [{ audience: 'shop' }, { token_use: 'access', client_id: 'shop' }, ada],
    [{ audience: 'shop' }, { token_use: 'access', client_id: 'shop', aud: 'other' }, badClaim('aud')],
    [{ tokenUse: 'access' }, { token_use: 'id' }, badClaim('token_use')],
    [{ algorithms: ['RS256'] }, {}, invalid],
    [{ clockTolerance: 600 }, { exp: inSeconds(-5) }, ada],
  ])('holds a token to %j (case %#)', async (options, claims, expected) => {
    expect(await outcome(signToken(claims), create(undefined, options))).toMatchObject(expected)
  })

  test.each([
    [undefined, { roles: 'Admin' }, { roles: ['Admin'], username: 'ada' }],
    [undefined, { 'cognito:groups': ['Admin'], 'cognito:username': 'al' }, { roles: ['Admin'], username: 'al' }],
    ['realm_access.roles', { realm_access: { roles: ['Admin', 7] }, roles: ['Root'] }, { roles: ['Admin'] }],
    ['https://a.example/roles', { 'https://a.example/roles': ['Admin'] }, { roles: ['Admin'] }],
    ['constructor.name', { roles: ['Root'], email: 'a@b.example' }, { roles: [], username: 'a@b.example' }],
  ])('finds the user with the roles claim %s in %j', async (rolesClaim, claims, user) => {
    expect(await outcome(signToken(claims), create(rolesClaim))).toMatchObject({ ...ada, ...user, claims })
  })

  test.each([{ algorithms: ['HS256'] }, { algorithms: [] }, { audience: undefined }, { clockTolerance: NaN }])(
    'cannot be made with %p',
    (options) => expect(() => create(undefined, options)).toThrow(Object.keys(options)[0]),
  )
})

test('an RSA key verifies RS256', async () => {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
  published = [{ ...publicKey.export({ format: 'jwk' }), kid: 'rsa' }]
  const text = unsigned({ alg: 'RS256', kid: 'rsa' })
  const token = `${text}.${sign('sha256', Buffer.from(text), privateKey).toString('base64url')}`
  const fixed = new PublicKeyTokenVerifier(issuer, publicKey.export({ type: 'pkcs1', format: 'pem' }).toString())
  expect([await outcome(token, jwks()), await outcome(token, fixed)]).toMatchObject([ada, ada])
})

test('keys are fetched once, again for a new key after the cooldown, and a withdrawn key stops working', async () => {
  const [verifier, second] = [jwks(), newKey('second')]
  expect(await Promise.all([1, 2].map(() => outcome(signToken(), verifier)))).toMatchObject([ada, ada])
  published = [second.jwk]
  expect([await outcome(signToken({}, second), verifier), fetches]).toEqual([invalid, 1])
  later(31)
  expect(await outcome(signToken({}, second), verifier)).toMatchObject(ada)
  expect([await outcome(signToken(), verifier), fetches]).toEqual([invalid, 2])
})

test.each(['error', 'hang up'] as const)(
  'an outage (%s) is told apart from a bad token, and passes',
  async (outage) => {
    const verifier = jwks()
    published = outage
    expect(await outcome(signToken(), pem(undefined, { audience: 'other' }), verifier)).toEqual(unavailable)
    expect(logger.error.mock.lastCall[1].message).toContain(issuer)
    expect(await outcome(signToken({ iss: 'other' }), verifier)).toEqual(invalid)
    published = [issuerKey.jwk]
    expect(await outcome(signToken(), verifier)).toMatchObject(ada)
  },
)

test('keys are not fetched in the clear', () => {
  expect(() => new JwksUriTokenVerifier(issuer, 'http://issuer.invalid/keys')).toThrow('Give an https URL')
})

test('a public key that failed to load is asked for again', async () => {
  const load = jest.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue(issuerKey.pem)
  const verifier = new PublicKeyTokenVerifier(issuer, load)
  expect(await outcome(signToken(), verifier)).toEqual(unavailable)
  expect(await outcome(signToken(), verifier)).toMatchObject(ada)
})

test('a subclass adds checks, and only a VarveError of its reaches the client', async () => {
  class Revoking extends PublicKeyTokenVerifier {
    override async verify(token: string) {
      const decoded = await super.verify(token)
      if (decoded.payload.jti === 'revoked') throw new NotAuthorizedError('You have signed out.')
      if (decoded.payload.jti) throw new Error('secret')
      return decoded
    }
  }
  const outcomes = [undefined, 'revoked', 'odd'].map((jti) =>
    outcome(signToken({ jti }), new Revoking(issuer, issuerKey.pem)),
  )
  expect(await Promise.all(outcomes)).toMatchObject([ada, { message: 'You have signed out.' }, invalid])
})

test('a verifier that finds no user does not make the request anonymous', async () => {
  const careless = { verify: async () => ({ header: {}, payload: {} }), toUserEnvelope: () => undefined as never }
  expect(await outcome('any', careless)).toMatchObject({ code: 'InternalError' })
})
