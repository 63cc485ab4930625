import { once } from 'node:events'
import { createServer, request as httpRequest, type IncomingMessage, type ServerResponse } from 'node:http'
import { request as httpsRequest } from 'node:https'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { dynamoDBEndpoint } from './dynamodb'

export interface RecordedRequest {
  /** Such as `PutItem`. */
  readonly operation: string
  readonly body: any
}

export interface Answer {
  readonly status: number
  readonly body: any
  readonly headers?: Record<string, string>
}

/** One intercepted request, and what can be done with it. */
export interface Exchange extends RecordedRequest {
  /** Sends the request, or another body in its place, to DynamoDB. The client hears nothing of it. */
  forward(body?: unknown): Promise<Answer>
  reply(answer: Answer): void
  readonly response: ServerResponse
}

export type Fault = (exchange: Exchange) => void | Promise<void>

export interface Interception {
  /** Resolves once a request has matched and the fault has done its work. */
  readonly done: Promise<Exchange>
  /** Resolves once that request is over: answered, dropped, or given up by the client. */
  readonly closed: Promise<void>
}

export interface DynamoDBProxy {
  readonly endpoint: string
  /** Every request so far, intercepted or not. */
  readonly requests: RecordedRequest[]
  /** Applies a fault to the next request that matches, once. Interceptions take their turns in order. */
  intercept(match: string | ((request: RecordedRequest) => boolean), fault: Fault): Interception
  /** Forgets the requests, and the interceptions that are still waiting. */
  reset(): void
  close(): Promise<void>
}

/** A loopback proxy before the tests' DynamoDB, for counting requests and for the faults that DynamoDB Local never has. */
export async function startDynamoDBProxy(): Promise<DynamoDBProxy> {
  const target = await dynamoDBEndpoint()
  const requests: RecordedRequest[] = []
  const waiting: { matches: (request: RecordedRequest) => boolean; fault: Fault }[] = []

  async function serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const operation = String(incoming.headers['x-amz-target']).replace(/^.*\./, '')
    const request = { operation, body: JSON.parse(await text(incoming)) }
    requests.push(request)
    const turn = waiting.findIndex(({ matches }) => matches(request))
    const fault = turn < 0 ? pass : waiting.splice(turn, 1)[0].fault
    await fault({
      ...request,
      response,
      forward: (body = request.body) => forward(target, incoming, body),
      reply: ({ status, body, headers }) =>
        void response
          .writeHead(status, { 'content-type': 'application/x-amz-json-1.0', ...headers })
          .end(typeof body === 'string' ? body : JSON.stringify(body)),
    })
  }

  const server = createServer((incoming, response) => serve(incoming, response).catch(() => response.destroy()))
  // Closing an idle socket just as a client reuses it would be a fault that no test asked for.
  server.keepAliveTimeout = 0
  await once(server.listen(0, '127.0.0.1'), 'listening')

  return {
    endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    intercept(match, fault) {
      const matches = typeof match === 'string' ? ({ operation }: RecordedRequest) => operation === match : match
      let onClose = () => {}
      const closed = new Promise<void>((resolve) => (onClose = resolve))
      const done = new Promise<Exchange>((resolve, reject) => {
        const watched: Fault = async (exchange) => {
          exchange.response.once('close', onClose)
          try {
            await fault(exchange)
            resolve(exchange)
          } catch (error) {
            reject(error)
            throw error
          }
        }
        waiting.push({ matches, fault: watched })
      })
      return { done, closed }
    },
    reset() {
      requests.length = 0
      waiting.length = 0
    },
    async close() {
      server.close().closeAllConnections()
      await once(server, 'close')
    },
  }
}

async function forward(target: string, incoming: IncomingMessage, body: unknown): Promise<Answer> {
  const payload = JSON.stringify(body)
  const headers = { ...incoming.headers, 'content-length': Buffer.byteLength(payload), connection: 'close' }
  const send = target.startsWith('https:') ? httpsRequest : httpRequest
  const [answer] = await once(send(target, { method: 'POST', headers, agent: false }).end(payload), 'response')
  return { status: answer.statusCode, body: JSON.parse(await text(answer)) }
}

const pass: Fault = async ({ forward, reply }) => reply(await forward())

/** Answers with one of DynamoDB's errors, such as `ThrottlingException`. The request is not applied. */
export function failWith(name: string, status = 400, fields: object = {}): Fault {
  const body = { __type: `com.amazonaws.dynamodb.v20120810#${name}`, message: `Injected ${name}`, ...fields }
  return ({ reply }) => reply({ status, body })
}

export const throttle = failWith('ProvisionedThroughputExceededException')
export const serverError = failWith('InternalServerError', 500)

/** Cancels a transaction, with a reason such as `TransactionConflict` for its first writes and `None` for the rest. */
export function cancelWith(...codes: string[]): Fault {
  return (exchange) => {
    const all: string[] = exchange.body.TransactItems.map((_: unknown, index: number) => codes[index] ?? 'None')
    return failWith('TransactionCanceledException', 400, {
      message: undefined,
      Message: `Transaction cancelled, please refer cancellation reasons for specific reasons [${all.join(', ')}]`,
      CancellationReasons: all.map((Code) => (Code === 'None' ? { Code } : { Code, Message: `Injected ${Code}` })),
    })(exchange)
  }
}

/** Serves a `BatchGetItem` but for the last `count` keys of each table, which come back as `UnprocessedKeys`. */
export function leaveUnprocessed(count: number): Fault {
  return async ({ body, forward, reply }) => {
    const [Responses, UnprocessedKeys]: any[] = [{}, {}]
    for (const [table, read] of Object.entries<any>(body.RequestItems)) {
      const Keys = read.Keys.slice(0, -count)
      const served = Keys.length > 0 ? await forward({ RequestItems: { [table]: { ...read, Keys } } }) : undefined
      Responses[table] = served?.body.Responses[table] ?? []
      UnprocessedKeys[table] = { ...read, Keys: read.Keys.slice(-count) }
    }
    reply({ status: 200, body: { Responses, UnprocessedKeys } })
  }
}

/** Breaks the socket. The request is not applied. */
export const dropRequest: Fault = ({ response }) => void response.destroy()

/** Never answers. The request is not applied, unless the test later calls `(await done).forward()`. */
export const hang: Fault = () => {}

/** Sends the headers and the start of a body, and then nothing. */
export const stallBody: Fault = ({ response }) =>
  new Promise((resolve) => void response.writeHead(200, { 'content-length': 100 }).write('{', () => resolve()))

/** Lets DynamoDB apply the request, and then gives the client the fault in place of the answer. */
export function afterApplying(fault: Fault): Fault {
  return async (exchange) => {
    await exchange.forward()
    await fault(exchange)
  }
}

export const dropResponse = afterApplying(dropRequest)
