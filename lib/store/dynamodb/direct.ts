import type { IncomingMessage, RequestOptions } from 'node:http'
import { type Credentials, sign } from 'aws4'
import { timeoutError } from '../../base/timeout'
import { connections, type Transport } from './transport'

export interface DirectOptions {
  readonly endpoint: URL
  readonly region: string
  readonly credentials: Credentials
  /** How long one request may take, to the last byte of the answer. */
  readonly timeoutMs: number
  /** X-Ray's header for the present invocation. */
  readonly trace?: () => string | undefined
  readonly connectMs?: number
}

interface Answer {
  readonly response: IncomingMessage
  readonly text: string
}

/** Signed requests on Node's own HTTP client. The store's inputs and outputs are the wire's JSON already. */
export function directTransport(options: DirectOptions): Transport {
  const { endpoint, region, credentials, timeoutMs, trace, connectMs = connections.connectMs } = options
  // An `import` would evaluate the module's lazy exports, and load all of `fetch` with them.
  const http = process.getBuiltinModule(endpoint.protocol === 'https:' ? 'node:https' : 'node:http')
  const path = endpoint.pathname.replace(/\/?$/, '/')
  const target = {
    agent: new http.Agent(connections.agent),
    hostname: endpoint.hostname.replace(/^\[|\]$/g, ''),
    port: endpoint.port,
    method: 'POST',
    path,
  }

  function exchange(headers: RequestOptions['headers'], body: string): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const request = http.request({ ...target, headers })
      const deadline = setTimeout(() => fail(timeoutError(timeoutMs)), timeoutMs)
      let connecting: NodeJS.Timeout | undefined

      function fail(error: Error): void {
        clearTimeout(deadline)
        clearTimeout(connecting)
        reject(error)
        request.destroy()
      }

      request.on('error', fail)
      request.on('socket', (socket) => {
        if (!socket.connecting) return
        connecting = setTimeout(() => fail(Object.assign(timeoutError(connectMs), { syscall: 'connect' })), connectMs)
        socket.once('connect', () => clearTimeout(connecting))
      })
      request.on('response', (response) => {
        const chunks: Buffer[] = []
        response.on('error', fail)
        response.on('data', (chunk: Buffer) => chunks.push(chunk))
        response.on('end', () => {
          clearTimeout(deadline)
          resolve({ response, text: Buffer.concat(chunks).toString() })
        })
      })
      request.end(body)
    })
  }

  return async (name, input) => {
    const body = JSON.stringify(input)
    const traceHeader = trace?.()
    const headers = {
      'Content-Type': 'application/x-amz-json-1.0',
      'X-Amz-Target': `DynamoDB_20120810.${name}`,
      ...(traceHeader && { 'X-Amzn-Trace-Id': traceHeader }),
    }
    const request = { service: 'dynamodb', region, method: 'POST', host: endpoint.host, path, headers, body }
    return outputOf(await exchange(sign(request, credentials).headers, body))
  }
}

/** An answer that is not DynamoDB's JSON gets no `$fault`: it does not show that nothing was written. */
function outputOf({ response: { statusCode = 0, headers }, text }: Answer): object {
  const $metadata = { httpStatusCode: statusCode, requestId: headers['x-amzn-requestid'] }
  const body = parseObject(text)
  if (body && statusCode === 200) return body
  if (typeof body?.__type !== 'string') {
    throw Object.assign(new Error(`The answer has the status ${statusCode}, and is not DynamoDB's.`), { $metadata })
  }
  const { __type, message = body.Message, Item, CancellationReasons } = body
  throw Object.assign(new Error(typeof message === 'string' ? message : undefined), {
    name: __type.slice(__type.indexOf('#') + 1),
    $fault: statusCode >= 400 && statusCode < 500 ? 'client' : 'server',
    $metadata,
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
