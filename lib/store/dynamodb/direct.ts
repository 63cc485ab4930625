import type { IncomingMessage } from 'node:http'
import { type Credentials, sign } from 'aws4'
import { timeoutError, withTimeout } from '../../base/timeout'
import { fromAttributes, mapValues, toAttributes } from './items'
import { connections, foreignAnswer, renewingSockets, type Transport } from './transport'

/** The Regions whose endpoints end in `amazonaws.com`, but for GovCloud's. */
const commercialRegion = /^(af|ap|ca|eu|il|me|mx|sa|us)-[a-z]+-\d+$/

/** Each changes where the SDK sends a request, or as whom. */
const sdkSettings =
  /^AWS_(ACCOUNT_ID_ENDPOINT_MODE|CONFIG_FILE|ENABLE_ENDPOINT_DISCOVERY|ENDPOINT_DISCOVERY_ENABLED|IGNORE_CONFIGURED_ENDPOINT_URLS|PROFILE|USE_(DUALSTACK|FIPS)_ENDPOINT)$/

const signatureErrors = /Signature|ExpiredToken|MissingAuthenticationToken|RequestExpired|UnrecognizedClient/

const advice = 'Remove config.dynamoDBTransport, so that the AWS SDK sends the requests.'

/** Where requests go and as whom. It throws unless the environment is as plain as Lambda sets it up. */
export function directRoute(env: NodeJS.ProcessEnv): { endpoint: URL; region: string; credentials: Credentials } {
  const { AWS_REGION: region = '', AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env
  const cannot = (what: string): Error => new Error(`The direct transport to DynamoDB cannot ${what}. ${advice}`)
  const setting = Object.keys(env).find((name) => env[name] && sdkSettings.test(name))
  const url = env.AWS_ENDPOINT_URL_DYNAMODB || env.AWS_ENDPOINT_URL || `https://dynamodb.${region}.amazonaws.com`
  if (setting) throw cannot(`honour ${setting}`)
  if (!accessKeyId || !secretAccessKey) throw cannot('sign without AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY')
  if (!commercialRegion.test(region)) throw cannot(`reach the Region "${region}"`)
  if (!/^https?:/.test(url) || !URL.canParse(url)) throw cannot(`reach the endpoint "${url}"`)
  const credentials = { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN }
  return { endpoint: new URL(url), region, credentials }
}

/** Signed requests on Node's own HTTP client. The build links this in place of `connect` in `client.ts`. */
export function connect(timeoutMs: number, { env = process.env, connectMs = connections.connectMs } = {}): Transport {
  const { endpoint, region, credentials } = directRoute(env)
  // An `import` would evaluate the module's lazy exports, and load all of `fetch` with them.
  const http = process.getBuiltinModule(endpoint.protocol === 'https:' ? 'node:https' : 'node:http')
  const path = endpoint.pathname.replace(/\/?$/, '/')
  const agent = new http.Agent(connections.agent)
  const target = {
    agent,
    hostname: endpoint.hostname.replace(/^\[|\]$/g, ''),
    port: endpoint.port,
    method: 'POST',
    path,
  }

  async function exchange(name: string, body: string, signal: AbortSignal): Promise<object> {
    const headers = {
      'Content-Type': 'application/x-amz-json-1.0',
      'X-Amz-Target': `DynamoDB_20120810.${name}`,
      ...(env._X_AMZN_TRACE_ID && { 'X-Amzn-Trace-Id': env._X_AMZN_TRACE_ID }),
    }
    const unsigned = { service: 'dynamodb', region, method: 'POST', host: endpoint.host, path, headers, body }
    const request = http.request({ ...target, headers: sign(unsigned, credentials).headers, signal })
    request.on('socket', (socket) => {
      if (!socket.connecting) return
      const giveUp = (): unknown => request.destroy(Object.assign(timeoutError(connectMs), { syscall: 'connect' }))
      const timer = setTimeout(giveUp, connectMs)
      for (const event of ['connect', 'close']) socket.once(event, () => clearTimeout(timer))
    })
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject).end(body)
    })
    return outputOf(response, Buffer.concat(await response.toArray()).toString())
  }

  const send: Transport = async (name, input) => {
    const body = JSON.stringify(convertItems(input, toAttributes))
    const output = await withTimeout(timeoutMs, ({ abortSignal }) => exchange(name, body, abortSignal))
    return convertItems(output, fromAttributes) as never
  }
  return renewingSockets(() => [agent], send)
}

/** Converts every item and key in an input or an output, as the document client does. */
function convertItems(part: object, convert: (item: never) => object): object {
  const inner = (value: object): object => convertItems(value, convert)
  return mapValues(part as Record<string, never>, (value: Record<string, never> & never[], name) => {
    if (/^(Item|Key|ExclusiveStartKey|LastEvaluatedKey|ExpressionAttributeValues)$/.test(name))
      return convert(value as never)
    if (name === 'Items' || name === 'Keys') return value.map(convert)
    if (name === 'Responses') return mapValues(value, (items: never[]) => items.map(convert))
    if (name === 'RequestItems' || name === 'UnprocessedKeys') return mapValues(value, inner)
    return name === 'TransactItems' ? value.map((write) => mapValues(write, inner)) : value
  })
}

function outputOf({ statusCode = 0, headers }: IncomingMessage, text: string): object {
  const body = parseObject(text)
  if (body && statusCode === 200) return body
  if (typeof body?.__type !== 'string') throw foreignAnswer(statusCode)
  const { __type, message = body.Message, Item, CancellationReasons } = body
  const hint = signatureErrors.test(__type) ? ` The direct transport cannot correct a signature. ${advice}` : ''
  throw Object.assign(new Error(`${typeof message === 'string' ? message : ''}${hint}`), {
    name: __type.slice(__type.indexOf('#') + 1),
    $fault: statusCode >= 400 && statusCode < 500 ? 'client' : 'server',
    $metadata: { httpStatusCode: statusCode, requestId: headers['x-amzn-requestid'] },
    Item,
    CancellationReasons,
  })
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text)
    return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : undefined
  } catch {
    return undefined
  }
}
