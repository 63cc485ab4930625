import { execFile } from 'node:child_process'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import path from 'node:path'
import { promisify } from 'node:util'
import { writeApp } from '../../support/domain'
import { type Server, startServer, varveBin } from '../../support/server'
import { signToken, trustIssuer } from './issuer'

const directory = writeApp({
  'src/issuer.ts': trustIssuer('local'),
  'src/me.ts': `import { Command, Register, Role } from 'varve'
    @Role() export class Admin {}
    @Command({ authorize: [Admin] }) export class Me {
      static handle(_: Me, register: Register): unknown { return register.currentUser }
    }`,
})
const keyFile = path.join(directory, '.varve/token-key.pem')

const mint = async (args: string, cwd = directory) =>
  (await promisify(execFile)(process.execPath, [varveBin, 'token', ...args.split(' ')], { cwd })).stdout
const me = (token: string) => server.graphql('mutation { Me }', {}, { authorization: `Bearer ${token.trim()}` })
const refusal = (code: string) => ({ errors: [{ extensions: { code } }] })

let server: Server
let token: string
beforeAll(async () => {
  token = await mint('--role Admin --role Clerk --user al --claim level=3 --claim q=a=b --expires-in 15m')
  server = await startServer(directory)
})
afterAll(() => server?.stop())

test("varve token prints only a token, which varve start accepts beside the app's own", async () => {
  expect(token).toMatch(/^[\w-]+\.[\w-]+\.[\w-]+\n$/)
  const user = (await me(token)).data.Me
  expect(user).toMatchObject({ id: 'al', username: 'al', roles: ['Admin', 'Clerk'], claims: { level: 3, q: 'a=b' } })
  expect(user.claims.exp - user.claims.iat).toBe(900)
  expect((await me(signToken({ roles: ['Admin'] }))).data.Me.id).toBe('ada')
  expect(statSync(keyFile).mode & 0o777).toBe(0o600)
})

test("an expired token and another app's token are refused", async () => {
  expect(await me(await mint('--role Admin --expires-in 0s'))).toMatchObject(refusal('TokenExpiredError'))
  expect(await me(await mint('--role Admin', writeApp({ 'src/a.ts': '' })))).toMatchObject(
    refusal('NotAuthorizedError'),
  )
})

describe('the bundle', () => {
  const bundle = () => path.join(directory, '.varve/bundle')
  beforeAll(() => promisify(execFile)(process.execPath, [varveBin, 'build'], { cwd: directory }))

  test('holds neither the key nor its verifier', () => {
    const text = readdirSync(bundle()).map((name) => readFileSync(path.join(bundle(), name), 'utf8'))
    for (const secret of ['varve:local', 'token-key', readFileSync(keyFile, 'utf8').split('\n')[2]]) {
      expect(text.some((file) => file.includes(secret))).toBe(false)
    }
  })

  test('refuses the token as a Lambda function, even in the same folder and environment', async () => {
    const script = `const { handler } = await import(process.argv[1])
      const context = { awsRequestId: 'a', getRemainingTimeInMillis: () => 30000 }
      console.log(JSON.stringify(await handler({ command: 'Me', token: process.argv[2] }, context)))`
    const tables = { VARVE_EVENTS_TABLE: 'events', VARVE_VIEWS_TABLE: 'views', VARVE_STATE_TABLE: 'state' }
    const args = ['--input-type=module', '-e', script, path.join(bundle(), 'command.mjs'), token.trim()]
    const env = { ...process.env, ...tables, VARVE_ENV: 'local' }
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: directory, env })
    expect(JSON.parse(stdout)).toEqual({ error: { code: 'NotAuthorizedError', message: 'The token is not valid.' } })
  })
})

test.each([
  ['--claim level', 'name=value'],
  ['--claim exp=1', '--expires-in'],
  ['--expires-in soon', 'such as 15m'],
])('varve token %s is refused, with the fix', (args, fix) => expect(mint(args)).rejects.toThrow(fix))
