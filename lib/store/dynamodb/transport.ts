import type { Agent } from 'node:http'
import type * as Api from '@aws-sdk/lib-dynamodb'

/** The input and output of each operation that the store uses, as the document client has them. */
export interface Operations {
  BatchGetItem: [Api.BatchGetCommandInput, Api.BatchGetCommandOutput]
  DeleteItem: [Api.DeleteCommandInput, Api.DeleteCommandOutput]
  GetItem: [Api.GetCommandInput, Api.GetCommandOutput]
  PutItem: [Api.PutCommandInput, Api.PutCommandOutput]
  Query: [Api.QueryCommandInput, Api.QueryCommandOutput]
  Scan: [Api.ScanCommandInput, Api.ScanCommandOutput]
  TransactWriteItems: [Api.TransactWriteCommandInput, Api.TransactWriteCommandOutput]
}

/** Makes one attempt at a request, in a bounded time. It fails with errors of the SDK's shape. */
export type Transport = <Name extends keyof Operations>(
  name: Name,
  input: Operations[Name][0],
) => Promise<Operations[Name][1]>

/** How both transports hold their sockets. `connectMs` is how long a request may wait for one. */
export const connections = { agent: { keepAlive: true, maxSockets: 128 }, connectMs: 1500 }

/**
 * Closes every idle socket once a request goes unanswered. A function that was frozen may wake to find all its sockets
 * dead, and it would otherwise spend a retry on each.
 */
export function renewingSockets(agents: () => (Partial<Agent> | undefined)[], send: Transport): Transport {
  return (name, input) =>
    send(name, input).catch((error: { $metadata?: { httpStatusCode?: number } }) => {
      const idle = agents().flatMap((agent) => Object.values(agent?.freeSockets ?? {}).flat())
      if (!error.$metadata?.httpStatusCode) for (const socket of idle) socket?.destroy()
      throw error
    })
}

/** An answer that is not DynamoDB's JSON gets no `$fault`, because it does not show that nothing was written. */
export function foreignAnswer(httpStatusCode: number): Error {
  const error = new Error(`The answer has the status ${httpStatusCode}, and is not DynamoDB's.`)
  return Object.assign(error, { $metadata: { httpStatusCode } })
}
