import {
  BatchGetItemCommand,
  DeleteItemCommand,
  DynamoDBClient,
  type DynamoDBClientConfig,
  GetItemCommand,
  type GetItemInput,
  PutItemCommand,
  QueryCommand,
  ScanCommand,
  TransactWriteItemsCommand,
} from '@aws-sdk/client-dynamodb'
import { withTimeout } from '../../base/timeout'
import { connections, type Operations, type Transport } from './transport'

const commands = {
  BatchGetItem: BatchGetItemCommand,
  DeleteItem: DeleteItemCommand,
  GetItem: GetItemCommand,
  PutItem: PutItemCommand,
  Query: QueryCommand,
  Scan: ScanCommand,
  TransactWriteItems: TransactWriteItemsCommand,
} satisfies Record<keyof Operations, unknown>

/**
 * A client that makes one attempt at each request. The SDK's own retries would hide a lost answer: the
 * second attempt at a conditional write fails against the first, and looks like a rival's work.
 */
export function createDynamoClient(config: DynamoDBClientConfig = {}): DynamoDBClient {
  const { agent, connectMs } = connections
  return new DynamoDBClient({
    requestHandler: { connectionTimeout: connectMs, httpAgent: agent, httpsAgent: agent },
    ...config,
    maxAttempts: 1,
  })
}

/** Requests through the SDK. The client must not retry: make it with `createDynamoClient`. */
export function sdkTransport(client: DynamoDBClient, timeoutMs: number): Transport {
  return (name, input) => {
    // The name ties the command to its input and output, which TypeScript cannot follow through the table.
    const Command = commands[name] as typeof GetItemCommand
    return withTimeout(timeoutMs, (options) => client.send(new Command(input as GetItemInput), options))
  }
}
