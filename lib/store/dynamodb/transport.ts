import type * as Api from '@aws-sdk/client-dynamodb'

/** The input and output of each operation that the store uses. They are DynamoDB's JSON, as it is on the wire. */
export interface Operations {
  BatchGetItem: [Api.BatchGetItemInput, Api.BatchGetItemOutput]
  DeleteItem: [Api.DeleteItemInput, Api.DeleteItemOutput]
  GetItem: [Api.GetItemInput, Api.GetItemOutput]
  PutItem: [Api.PutItemInput, Api.PutItemOutput]
  Query: [Api.QueryInput, Api.QueryOutput]
  Scan: [Api.ScanInput, Api.ScanOutput]
  TransactWriteItems: [Api.TransactWriteItemsInput, Api.TransactWriteItemsOutput]
}

/** Makes one attempt at a request, in a bounded time. It fails with errors of the SDK's shape. */
export type Transport = <Name extends keyof Operations>(
  name: Name,
  input: Operations[Name][0],
) => Promise<Operations[Name][1]>

/** How both transports hold their sockets. `connectMs` is how long a request may wait for one. */
export const connections = { agent: { keepAlive: true, maxSockets: 128 }, connectMs: 1500 } as const
