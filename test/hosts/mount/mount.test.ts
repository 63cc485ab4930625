import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { promisify } from 'node:util'
import { openApp } from '../../../lib'
import { mintLocalToken } from '../../../lib/hosts/local/tokens'
import { sdkTransport } from '../../../lib/store/dynamodb/client'
import { createDynamoStore } from '../../../lib/store/dynamodb/store'
import { createTables, describeWithDynamoDB, dynamoDBClient, dynamoDBEndpoint } from '../../support/dynamodb'
import { eventually, varveBin } from '../../support/server'
import { expectNotification, expectTakings, graphql, type Host, pay, post, startHost, till } from './harness'

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'varve-mount-'))
const bundle = path.join(till, '.varve/bundle')
const varve = (args: string[], env = {}) =>
  promisify(execFile)(process.execPath, [varveBin, ...args], { cwd: till, env: { ...process.env, ...env } })

beforeAll(() => varve(['build', '-e', 'hosted']))
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }))

test('a bundle holds nothing of mounting, the embedded store or the compiler', () => {
  const sources = fs
    .readdirSync(bundle)
    .filter((name) => name.endsWith('.map'))
    .flatMap((name) => JSON.parse(fs.readFileSync(path.join(bundle, name), 'utf8')).sources as string[])
  expect(sources).toContainEqual(expect.stringContaining('lib/commands/direct.ts'))
  expect(
    sources.filter((file) =>
      /lib\/(local|build|store\/embedded|mount\/(?!index|open-app))|libsql|typescript/.test(file),
    ),
  ).toEqual([])
})

test.each([
  [undefined, 'Name the environment'],
  [{ environment: 'x', table: {} }, 'There is no option table'],
  [{ environment: 'x', tables: null }, 'tables must be of type object'],
  [{ environment: 'x', tables: { events: 'e', views: 'v' } }, 'tables.state must be the name of a table'],
  [{ environment: 'x', basePath: 'api' }, 'basePath must be a path'],
  [{ environment: 'x', bundle: scratch }, 'holds no bundle'],
])('openApp refuses %j', (options, message) => expect(openApp(options as never)).rejects.toThrow(message))

describe('an app on the embedded store', () => {
  let host: Host
  beforeAll(async () => (host = await startHost({ environment: 'hosted', bundle, data: scratch })))
  afterAll(() => host.stop('SIGKILL'))

  describe.each(['express', 'parsed', 'kept', 'fastify', 'fetch'])('mounted by %s', (way) => {
    const at = (path: string) => `${host.urls[way]}/api${path}`

    test('runs a command once for one key, and then its projection and its handler', async () => {
      const send = () => graphql(at('/graphql'), pay(`é${way}`, 5), { 'idempotency-key': way })
      expect([(await send()).data, (await send()).data]).toEqual([{ Pay: 5 }, { Pay: 5 }])
      await expectTakings(at('/graphql'), `é${way}`, 5)
      await expectTakings(at('/graphql'), `é${way}-tips`, 1)
    })

    test('answers a GET with a query string', async () => {
      expect(await (await fetch(at('/graphql?query={__typename}'))).json()).toEqual({ data: { __typename: 'Query' } })
    })

    test('takes no local token, and serves no console', async () => {
      const token = await mintLocalToken(till, { user: 'ann', roles: ['Manager'], claims: {}, lifetime: 600 })
      const { errors } = await graphql(at('/graphql'), 'mutation { Empty }', { authorization: `Bearer ${token}` })
      expect(errors[0].extensions.code).toBe('NotAuthorizedError')
      for (const path of ['/', '/console/graphiql']) expect((await fetch(at(path))).status).toBe(404)
    })

    test('refuses a body of more than 6 MB', async () => {
      expect((await post(at('/graphql'), JSON.stringify({ query: ' '.repeat(6.1 * 2 ** 20) }))).status).toBe(413)
    })

    if (way === 'parsed') {
      test('fails a route whose bytes are gone, and logs the fix', async () => {
        expect((await post(at('/echo'), '{ }')).status).toBe(500)
        await eventually(() => expect(host.output()).toContain('Mount Varve before the parser'))
      })
    } else {
      test('gives a route the body as it was sent', async () => {
        expect(await (await post(at('/echo'), '{  }\n')).text()).toBe('{  }\n')
      })
    }
  })

  test("Fastify's own routes keep their parsers, and its hooks' headers are sent", async () => {
    expect(await (await post(`${host.urls.fastify}/echo`, '{"a":1}')).json()).toEqual({ a: 1 })
    expect((await post(`${host.urls.fastify}/api/graphql`, '{}')).headers.get('x-host')).toBe('fastify')
  })

  test('a path that only begins like the base path is not found', async () => {
    expect((await post(`${host.urls.fetch}/apigraphql`, '{}')).status).toBe(404)
  })

  test('dispatch commits once for one key', async () => {
    const request = { command: 'Pay', input: { till: 'direct', amount: 2 }, idempotencyKey: 'k' }
    expect([await host.dispatch(request), await host.dispatch(request)]).toMatchObject([{ result: 2 }, { result: 2 }])
    await expectTakings(host.api, 'direct', 2)
  })

  test.each([
    ['a refusal by the handler', 'Pay', { till: 't', amount: 0 }],
    ['a forbidden command', 'Empty', undefined],
    ['an id that cannot be stored', 'Pay', { till: '', amount: 1 }],
  ])('dispatch gives %s the code that GraphQL does', async (_, command, input) => {
    const query = input ? 'mutation ($input: PayInput!) { Pay(input: $input) }' : 'mutation { Empty }'
    const { errors } = (await (await post(host.api, JSON.stringify({ query, variables: { input } }))).json()) as any
    expect((await host.dispatch({ command, input })).error.code).toBe(errors[0].extensions.code)
  })

  test("dispatch refuses input that GraphQL's schema would, by the field's name", async () => {
    const { error } = await host.dispatch({ command: 'Pay', input: { till: 't', amount: 'x' } })
    expect(error).toEqual({ code: 'InvalidParameterError', message: expect.stringContaining('amount') })
  })

  test('dispatch refuses a field that it does not know', async () => {
    const { error } = await host.dispatch({ command: 'Empty', user: { roles: ['Manager'] } })
    expect(error).toEqual({ code: 'InvalidParameterError', message: expect.stringContaining('unknown field "user"') })
  })

  test('subscribers hear of changes', () => expectNotification(host.api, 'watched'))

  test('close stops the plugins, refuses more work, and leaves nothing that keeps the process alive', async () => {
    expect(await host.stop()).toBe(0)
    expect(host.output()).toMatch(/^lamp on\n[^]*lamp off\n.*UnavailableError/)
  })
})

describe('an app on a store of its own', () => {
  const env = { TILL_JOURNAL: path.join(scratch, 'journal') }

  test('takes up what an operator and a killed process left, and goes on to project, handle and notify', async () => {
    const invoke = ['invoke', 'Pay', '{"till":"a","amount":3}', '-e', 'own', '--local']
    expect((await varve(invoke, env)).stderr).toContain('Acting on the store of config.store')
    const idle = await startHost({ environment: 'own', bundle, workers: false }, env)
    const answer = await graphql(idle.api, pay('a', 4)).finally(() => idle.stop('SIGKILL'))
    expect(answer.data).toEqual({ Pay: 7 })

    // Without a bundle, the folder is built.
    const host = await startHost({ environment: 'own' }, env)
    try {
      await expectTakings(host.api, 'a', 7)
      await expectTakings(host.api, 'a-tips', 2)
      await expectNotification(host.api, 'b')
    } finally {
      expect(await host.stop()).toBe(0)
    }
  })

  test('is served by `varve start`', async () => {
    const child = spawn(process.execPath, [varveBin, 'start', '-p', '0', '-e', 'own'], { cwd: till })
    const exited = once(child, 'exit')
    let output = ''
    child.stdout.on('data', (chunk) => (output += chunk))
    try {
      await eventually(() => expect(output).toContain('Its data is in the store of config.store'))
      const [url] = /http:\S+/.exec(output)!
      await graphql(url, pay('c', 6))
      await expectTakings(url, 'c-tips', 1)
      await expectNotification(url, 'c')
    } finally {
      child.kill()
      await exited
    }
  })

  test('refuses a folder for data', async () => {
    await expect(startHost({ environment: 'own', bundle, data: scratch })).rejects.toThrow('sets config.store')
  })
})

describeWithDynamoDB('an app on the tables of a stack', () => {
  test('commits to them, and leaves projections to the functions', async () => {
    const tables = await createTables()
    const env = { AWS_ENDPOINT_URL_DYNAMODB: await dynamoDBEndpoint() }
    const host = await startHost({ environment: 'hosted', bundle, tables }, env)
    try {
      expect((await graphql(host.api, pay('a', 4))).data).toEqual({ Pay: 4 })
      expect(await host.dispatch({ command: 'Pay', input: { till: 'a', amount: 1 } })).toMatchObject({ result: 5 })
    } finally {
      expect(await host.stop()).toBe(0)
    }
    const store = createDynamoStore(tables, sdkTransport(await dynamoDBClient(), 5000))
    expect((await store.query({ table: 'events', partition: 'Till#a' })).items).toHaveLength(2)
    expect(await store.get('views', { pk: 'projected#Till', sk: 'projected' })).toBeUndefined()
  })
})
