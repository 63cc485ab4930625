import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http'
import { type AddressInfo, createServer as createTcpServer, Socket } from 'node:net'
import { text } from 'node:stream/consumers'
import { DynamoDBClient } from '@aws-sdk/client-dynamodb'
import { DynamoDBDocumentClient, PutCommand } from '@aws-sdk/lib-dynamodb'
import { buildSync } from 'esbuild'
import { connect, createDynamoClient, sdkTransport } from '../../lib/store/dynamodb/client'
import { connect as connectDirectly, directRoute } from '../../lib/store/dynamodb/direct'
import { createDynamoStore } from '../../lib/store/dynamodb/store'
import type { Store, Write } from '../../lib/store/store'
import { Tables } from '../../lib/store/tables'
import { testClock } from '../support/clock'

const tables = { events: 'events', views: 'views', state: 'state' }
const key = { pk: 'caf\u00e9 \u{1f600} "\\', sk: '1' }
const put: Write = {
  op: 'put',
  table: 'events',
  item: { ...key, n: 1.5, large: 1e21, yes: true, empty: '', left: undefined, odd: '\0\u2028' },
  if: { is: 'absent' },
}
const lambdaEnv = {
  AWS_REGION: 'eu-west-1',
  AWS_ACCESS_KEY_ID: 'dummy',
  AWS_SECRET_ACCESS_KEY: 'dummy/+secret',
  AWS_SESSION_TOKEN: 'dummy/+token==',
}

let endpoint: string
let received: { url: string; headers: IncomingHttpHeaders; body: string }[]
let answers: ((response: ServerResponse) => void)[]
const server = createServer(async (request, response) => {
  received.push({ url: request.url!, headers: request.headers, body: await text(request) })
  ;(answers.shift() ?? (() => response.end('{}')))(response)
})

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
})
afterAll(() => server.close().closeAllConnections())
beforeEach(() => void ([received, answers] = [[], []]))
afterEach(() => jest.restoreAllMocks())

function onLambda(trace?: string, connectMs?: number): Store {
  const env = { ...lambdaEnv, AWS_ENDPOINT_URL_DYNAMODB: endpoint, _X_AMZN_TRACE_ID: trace }
  return createDynamoStore(tables, connectDirectly(30_000, { env, connectMs }))
}

const onClient = (client: unknown) => createDynamoStore(tables, connect(30_000, { ownClient: () => client }))
const sdkClient = (more: object = {}) =>
  createDynamoClient({
    endpoint,
    region: 'eu-west-1',
    credentials: directRoute(lambdaEnv).credentials as any,
    ...more,
  })
const refuse =
  (name: string, headers = {}) =>
  (response: ServerResponse) =>
    response.writeHead(400, headers).end(JSON.stringify({ __type: `com.amazon.coral.service#${name}` }))

async function everyCall(store: Store): Promise<void> {
  await store.get('state', key)
  await store.getMany('views', [key, { pk: 'p', sk: 's' }])
  await store.query({ table: 'events', partition: key.pk, from: 'a', to: 'b', limit: 3, descending: true })
  await store.query({ table: 'events', index: 'byTime', partition: 'p' })
  await store.scan('events', key, 3)
  await store.write([put])
  await store.write([{ op: 'delete', table: 'state', key, if: { is: 'equal', attribute: 'id', value: 'x' } }])
  await store.write([put, { op: 'check', table: 'state', key, if: { is: 'absent' } }])
}

describe('a signed request', () => {
  test('says what the SDK would say, for every call', async () => {
    const said = () =>
      received.splice(0).map(({ url, headers, body }) => {
        const { ClientRequestToken, ...input } = JSON.parse(body)
        const names = ['host', 'content-type', 'x-amz-target', 'x-amz-security-token']
        return { url, input, token: ClientRequestToken?.length, headers: names.map((name) => headers[name]) }
      })
    await everyCall(createDynamoStore(tables, sdkTransport(sdkClient(), 30_000)))
    const expected = said()
    await everyCall(onLambda())
    expect(said()).toEqual(expected)
    expect(expected).toHaveLength(8)
  })

  test("has the signature that the SDK's signer gives it, which DynamoDB Local would not check", async () => {
    await everyCall(onLambda('Root=1-a-b'))
    const signer = await sdkClient().config.signer()
    Object.assign(signer, { applyChecksum: false })
    expect(received).toHaveLength(8)
    for (const { url: path, headers, body } of received) {
      const { authorization, ...rest } = headers as Record<string, string>
      delete rest.connection
      const signingDate = new Date(rest['x-amz-date'].replace(/(....)(..)(..T..)(..)/, '$1-$2-$3:$4:'))
      const request = { method: 'POST', protocol: 'http:', hostname: '127.0.0.1', path, headers: rest, body }
      expect((await signer.sign(request, { signingDate })).headers.authorization).toBe(authorization)
      expect(authorization).toContain('/eu-west-1/dynamodb/aws4_request')
      expect(rest['x-amzn-trace-id']).toBe('Root=1-a-b')
    }
  })

  test.each(['us-east-1', 'eu-central-2', 'ap-southeast-7', 'il-central-1', 'mx-central-1', 'af-south-1'])(
    'goes where the SDK would send it in %s',
    (Region) => {
      const expected = sdkClient().config.endpointProvider({ Region, UseFIPS: false, UseDualStack: false }).url
      expect(directRoute({ ...lambdaEnv, AWS_REGION: Region }).endpoint.href).toBe(expected.href)
    },
  )

  test('reads a character that arrives in two pieces', async () => {
    const bytes = Buffer.from(JSON.stringify({ Item: { pk: { S: '\u{1f600}' }, sk: { S: '1' } } }))
    const middle = bytes.indexOf(0xf0) + 2
    answers.push((response) => response.write(bytes.subarray(0, middle), () => response.end(bytes.subarray(middle))))
    expect(await onLambda().get('events', key)).toEqual({ pk: '\u{1f600}', sk: '1' })
  })

  test('that never connects is busy', async () => {
    jest.spyOn(Socket.prototype, 'connect').mockImplementation(function (this: Socket) {
      return Object.assign(this, { connecting: true })
    })
    const store = onLambda(undefined, 10)
    await expect(store.write([put])).rejects.toMatchObject({ fault: 'busy', cause: { name: 'TimeoutError' } })
  })

  test.each([
    [{ AWS_USE_FIPS_ENDPOINT: 'true' }, 'AWS_USE_FIPS_ENDPOINT'],
    [{ AWS_ACCOUNT_ID_ENDPOINT_MODE: 'preferred' }, 'AWS_ACCOUNT_ID_ENDPOINT_MODE'],
    [{ AWS_PROFILE: 'other' }, 'AWS_PROFILE'],
    [{ AWS_REGION: 'cn-north-1' }, 'cn-north-1'],
    [{ AWS_REGION: 'us-gov-west-1' }, 'us-gov-west-1'],
    [{ AWS_REGION: 'eusc-de-east-1' }, 'eusc-de-east-1'],
    [{ AWS_ACCESS_KEY_ID: undefined }, 'AWS_ACCESS_KEY_ID'],
    [{ AWS_ENDPOINT_URL: 'nowhere' }, 'nowhere'],
  ])('cannot be made with %j, and the error names the cause and the fix', (setting, cause) => {
    expect(() => directRoute({ ...lambdaEnv, ...setting })).toThrow(new RegExp(`${cause}.*config.dynamoDBTransport`))
  })

  test('whose signature is refused names the fix', async () => {
    answers.push(refuse('InvalidSignatureException'))
    const message = expect.stringContaining('Remove config.dynamoDBTransport')
    await expect(onLambda().write([put])).rejects.toMatchObject({ fault: 'refused', message })
    expect(received).toHaveLength(1)
  })
})

describe.each([
  ['the direct transport', () => onLambda()],
  ['the SDK', () => onClient(sdkClient())],
  ["the app's own client", () => onClient(new DynamoDBClient({ endpoint }))],
])('%s', (_, open) => {
  test.each(['', 'null', '<html></html>', '{"Item":'])(
    'takes the answer %j for a fault, never for a missing item',
    async (body) => {
      answers.push((response) => response.end(body))
      await expect(open().get('events', key)).rejects.toMatchObject({ fault: 'lost' })
    },
  )

  test.each([
    ['read', (retrying: Tables) => retrying.get('state', key)],
    ['write', (retrying: Tables) => retrying.write([put])],
  ])('spends one retry of a %s on finding that all its kept sockets are dead', async (_, call) => {
    const store = open()
    const count = 40
    const held: ServerResponse[] = []
    const sockets: Socket[] = []
    const hold = (response: ServerResponse) => {
      sockets.push(response.socket!)
      if (held.push(response) === count) held.forEach((each) => each.end('{}'))
    }
    answers.push(...Array(count).fill(hold))
    await Promise.all(Array.from({ length: count }, () => store.get('state', key)))
    // A frozen process hears nothing when its peer forgets a socket. It gets a reset when it next uses that one.
    for (const socket of sockets) {
      socket.removeAllListeners('data')
      socket.on('data', () => socket.resetAndDestroy())
    }

    const retrying = new Tables(store, { clock: testClock(), deadline: Infinity })
    await call(retrying)
    expect([new Set(sockets).size, retrying.faults, received.length]).toEqual([count, 1, count + 1])
  })
})

describe("the app's own client", () => {
  const fail = (response: ServerResponse) => response.writeHead(500).end('{"__type":"InternalServerError"}')

  test.each([
    ['its default retries', {}],
    ['more attempts', { maxAttempts: 5, retryMode: 'adaptive' }],
    [
      'a strategy of its own',
      { maxAttempts: 1, retryStrategy: { retry: (next, args) => next(args).catch(() => next(args)) } },
    ],
    ['cached middleware', { cacheMiddleware: true }],
  ])('makes one attempt in spite of %s', async (_, config) => {
    answers.push(fail)
    await expect(onClient(new DynamoDBClient({ endpoint, ...config })).write([put])).rejects.toMatchObject({
      fault: 'lost',
    })
    expect(received).toHaveLength(1)
  })

  test('runs its middleware for Varve, and keeps its retries and its marshalling for the app', async () => {
    const client = new DynamoDBClient({ endpoint })
    const seen: unknown[] = []
    client.middlewareStack.add((next, context) => (args) => (seen.push(context.commandName), next(args)))
    const documents = DynamoDBDocumentClient.from(client, { marshallOptions: { convertEmptyValues: true } })

    await onClient(documents).write([put])
    answers.push(fail)
    await documents.send(new PutCommand({ TableName: 'own', Item: { empty: '' } }))

    expect(seen).toEqual(['PutItemCommand', 'PutItemCommand'])
    expect(received.map(({ body }) => JSON.parse(body).Item.empty)).toEqual([{ S: '' }, { NULL: true }, { NULL: true }])
  })

  test.each([undefined, {}, Promise.resolve(), { config: { serviceId: 'S3' } }])('is refused if it is %p', (client) => {
    expect(() => onClient(client)).toThrow('config.dynamoDBClient must return a DynamoDBClient')
  })
})

describe('the SDK', () => {
  test('is busy when its signature is refused for its time, since it then corrects its clock', async () => {
    answers.push(refuse('InvalidSignatureException', { date: new Date(Date.now() + 3_600_000).toUTCString() }))
    const store = createDynamoStore(tables, sdkTransport(sdkClient(), 30_000))
    await expect(store.write([put])).rejects.toMatchObject({ fault: 'busy' })
  })

  test('is busy when a request never gets a connection', async () => {
    const requestHandler = { connectionTimeout: 500, httpAgent: { maxSockets: 1 } }
    const store = createDynamoStore(tables, sdkTransport(sdkClient({ requestHandler }), 30_000))
    const held = new Promise<ServerResponse>((resolve) => answers.push(resolve))
    const holder = store.get('state', key)
    const response = await held
    await expect(store.write([put])).rejects.toMatchObject({ fault: 'busy', cause: { name: 'TimeoutError' } })
    response.end('{}')
    await holder
    expect(received).toHaveLength(1)
  })
})

test.each(['direct', 'client'])('a refused connection is busy for the transport in %s.ts', async (module) => {
  const stopped = createTcpServer()
  await once(stopped.listen(0, '127.0.0.1'), 'listening')
  const AWS_ENDPOINT_URL = `http://127.0.0.1:${(stopped.address() as AddressInfo).port}`
  await once(stopped.close(), 'close')
  // In a process of its own, because under jest the SDK takes Node's errors for foreign objects and strips them.
  const contents = `
    const transport = require('../../lib/store/dynamodb/${module}').connect(30000)
    require('../../lib/store/dynamodb/store').createDynamoStore(${JSON.stringify(tables)}, transport)
      .write([${JSON.stringify(put)}])
      .catch((error) => console.log(error.fault, error.cause.code))`
  const stdin = { contents, resolveDir: __dirname }
  const [script] = buildSync({ stdin, bundle: true, platform: 'node', packages: 'external', write: false }).outputFiles
  const env = { ...process.env, AWS_ENDPOINT_URL }
  const output = execFileSync(process.execPath, { input: script.text, cwd: __dirname, env, encoding: 'utf8' })
  expect(output).toBe('busy ECONNREFUSED\n')
})
