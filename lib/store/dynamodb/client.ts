import { DynamoDBClient, type DynamoDBClientConfig } from '@aws-sdk/client-dynamodb'

/**
 * A client that makes one attempt at each request. The SDK's own retries would hide a lost answer: the
 * second attempt at a conditional write fails against the first, and looks like a rival's work.
 */
export function createDynamoClient(config: DynamoDBClientConfig = {}): DynamoDBClient {
  const agent = { keepAlive: true, maxSockets: 128 }
  return new DynamoDBClient({
    requestHandler: { connectionTimeout: 1500, httpAgent: agent, httpsAgent: agent },
    ...config,
    maxAttempts: 1,
  })
}

export interface SendOptions {
  readonly abortSignal: AbortSignal
}

/**
 * Ends a request, and closes its socket, unless the whole answer comes in time. The SDK's `requestTimeout`
 * would not do: it covers neither the search for credentials nor a body that stalls after the headers.
 */
export function withTimeout<Output>(ms: number, send: (options: SendOptions) => Promise<Output>): Promise<Output> {
  return new Promise((resolve, reject) => {
    const controller = new AbortController()
    const timer = setTimeout(() => {
      reject(Object.assign(new Error(`No answer came within ${ms} ms.`), { name: 'TimeoutError' }))
      controller.abort()
    }, ms)
    void send({ abortSignal: controller.signal })
      .then(resolve, reject)
      .finally(() => clearTimeout(timer))
  })
}
