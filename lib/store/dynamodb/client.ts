import type { Agent } from 'node:http'
import { DynamoDBClient, type DynamoDBClientConfig } from '@aws-sdk/client-dynamodb'
import * as sdk from '@aws-sdk/lib-dynamodb'
import { withTimeout } from '../../base/timeout'
import { connections, foreignAnswer, type Operations, renewingSockets, type Transport } from './transport'

const commands = {
  BatchGetItem: sdk.BatchGetCommand,
  DeleteItem: sdk.DeleteCommand,
  GetItem: sdk.GetCommand,
  PutItem: sdk.PutCommand,
  Query: sdk.QueryCommand,
  Scan: sdk.ScanCommand,
  TransactWriteItems: sdk.TransactWriteCommand,
} satisfies Record<keyof Operations, unknown>

/** The default transport. For `config.dynamoDBTransport = 'direct'`, the build links `direct.ts` in its place. */
export function connect(timeoutMs: number, { ownClient }: { ownClient?: () => unknown } = {}): Transport {
  const client = (ownClient ?? createDynamoClient)() as Partial<DynamoDBClient> | undefined
  if (client?.config?.serviceId === 'DynamoDB') return sdkTransport(client as DynamoDBClient, timeoutMs)
  throw new Error('config.dynamoDBClient must return a DynamoDBClient of @aws-sdk/client-dynamodb, and not a promise.')
}

export function createDynamoClient(config: DynamoDBClientConfig = {}): DynamoDBClient {
  const { agent, connectMs } = connections
  const requestHandler = { connectionTimeout: connectMs, httpAgent: agent, httpsAgent: agent }
  return new DynamoDBClient({ requestHandler, ...config })
}

/** Requests through the document client. However `client` is set up, each gets one attempt, and `client` is unchanged. */
export function sdkTransport(client: DynamoDBClient, timeoutMs: number): Transport {
  // A document client keeps its options in the config that it is given, where another one would overwrite them.
  const copy = { config: { ...client.config, cacheMiddleware: false }, middlewareStack: client.middlewareStack.clone() }
  const documents = sdk.DynamoDBDocumentClient.from(copy as DynamoDBClient, {
    // Without these, a number past 2^53 is refused on the way in, and is a bigint on the way out.
    marshallOptions: { allowImpreciseNumbers: true },
    unmarshallOptions: { wrapNumbers: Number },
  })
  // The SDK's retries would hide a lost answer: a second attempt fails against the first, and looks like a rival's work.
  const retries = { name: 'retryMiddleware', step: 'finalizeRequest', priority: 'high', override: true } as const
  documents.middlewareStack.add((next) => next, retries)
  // The SDK takes an empty answer for a success, so a read would find no item and a write would count as stored.
  documents.middlewareStack.add(
    (next) => async (request) => {
      const result = await next(request)
      const response = result.response as { statusCode: number; body: unknown }
      const body = (response.body = await client.config.streamCollector(response.body))
      const bytes = Buffer.from(body.buffer, body.byteOffset, body.length)
      if (response.statusCode === 200 ? /^\s*{/.test(bytes.toString('utf8', 0, 64)) : bytes.includes('"__type"'))
        return result
      throw foreignAnswer(response.statusCode)
    },
    { step: 'deserialize', priority: 'low' },
  )

  // The handler makes its agents at its first request, and keeps them among its settings.
  const handler = client.config.requestHandler as { httpHandlerConfigs?(): Record<string, Partial<Agent> | undefined> }
  const agents = (): (Partial<Agent> | undefined)[] => Object.values(handler.httpHandlerConfigs?.() ?? {})
  return renewingSockets(agents, (name, input) => {
    // The name ties the command to its input and output, which TypeScript cannot follow through the table.
    const Command = commands[name] as typeof sdk.GetCommand
    return withTimeout(timeoutMs, (options) => documents.send(new Command(input as sdk.GetCommandInput), options))
  })
}
