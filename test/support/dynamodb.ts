import { randomUUID } from 'node:crypto'
import { appendFileSync } from 'node:fs'
import {
  CreateTableCommand,
  DeleteTableCommand,
  waitUntilTableExists,
  type CreateTableInput,
  type DynamoDBClient,
  type KeySchemaElement,
} from '@aws-sdk/client-dynamodb'
import { createDynamoClient, sdkTransport } from '../../lib/store/dynamodb/client'
import { connect as connectDirectly } from '../../lib/store/dynamodb/direct'
import { createDynamoStore } from '../../lib/store/dynamodb/store'
import type { Transport } from '../../lib/store/dynamodb/transport'
import { eventIndexes, type Store, type Table } from '../../lib/store/store'
import { javaProblem } from './dynamodb-local'

let availability: { problem?: string } | undefined
let endpoint: Promise<string> | undefined
let client: Promise<DynamoDBClient> | undefined
const createdTables: string[] = []
let openBlocks = 0

/**
 * A `describe` for tests that need DynamoDB, which deletes the tables made in it. Without Java it is skipped
 * and named at the end of the run, and under `CI=true` it fails.
 */
export function describeWithDynamoDB(name: string, block: () => void): void {
  const { problem } = (availability ??= { problem: process.env.VARVE_TEST_DYNAMODB ? undefined : javaProblem() })
  if (problem) return skip(name, block, problem)

  describe(name, () => {
    let tablesBefore = 0
    beforeAll(async () => {
      openBlocks++
      tablesBefore = createdTables.length
      await dynamoDBEndpoint()
    })
    block()
    afterAll(async () => {
      const dynamoDB = await dynamoDBClient()
      for (const TableName of createdTables.splice(tablesBefore)) {
        await dynamoDB.send(new DeleteTableCommand({ TableName }))
      }
      if (--openBlocks === 0) dynamoDB.destroy()
    })
  })
}

function skip(name: string, block: () => void, problem: string): void {
  appendFileSync(process.env.VARVE_TEST_SKIP_LOG!, `${name} (${problem})\n`)
  describe.skip(name, block)
  if (process.env.CI !== 'true') return
  test(`${name} is not skipped in CI`, () => {
    throw new Error(`DynamoDB Local cannot run: ${problem}. Install Java 17 or later, or set VARVE_TEST_DYNAMODB.`)
  })
}

/** The URL in `VARVE_TEST_DYNAMODB`, or else that of the run's DynamoDB Local, which the first call starts. */
export function dynamoDBEndpoint(): Promise<string> {
  return (endpoint ??= findEndpoint())
}

async function findEndpoint(): Promise<string> {
  if (process.env.VARVE_TEST_DYNAMODB) return process.env.VARVE_TEST_DYNAMODB
  const response = await fetch(process.env.VARVE_TEST_LAUNCHER!)
  const text = await response.text()
  if (!response.ok) throw new Error(text)
  return text
}

/** It keeps no connection open, since DynamoDB Local may close an idle one just as it is used again. */
export function dynamoDBClient(): Promise<DynamoDBClient> {
  const requestHandler = { httpAgent: { keepAlive: false } }
  return (client ??= dynamoDBEndpoint().then((endpoint) => createDynamoClient({ endpoint, requestHandler })))
}

export function uniqueTableName(prefix: string): string {
  return `${prefix}-${randomUUID()}`
}

export function createTableInput(table: Table, name: string): CreateTableInput {
  const indexes = table === 'events' ? Object.entries(eventIndexes) : []
  const keyAttributes = new Set(['pk', 'sk', ...indexes.flatMap(([, { partition, sort }]) => [partition, sort])])
  return {
    TableName: name,
    BillingMode: 'PAY_PER_REQUEST',
    KeySchema: keySchema('pk', 'sk'),
    AttributeDefinitions: [...keyAttributes].map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
    ...(indexes.length > 0 && {
      GlobalSecondaryIndexes: indexes.map(([IndexName, { partition, sort }]) => ({
        IndexName,
        KeySchema: keySchema(partition, sort),
        Projection: { ProjectionType: 'KEYS_ONLY' },
      })),
    }),
  }
}

function keySchema(partition: string, sort: string): KeySchemaElement[] {
  return [
    { AttributeName: partition, KeyType: 'HASH' },
    { AttributeName: sort, KeyType: 'RANGE' },
  ]
}

/** Creates a table that lasts until the end of the enclosing `describeWithDynamoDB`. */
export async function createTable(input: CreateTableInput): Promise<{ streamArn?: string }> {
  const client = await dynamoDBClient()
  const { TableDescription } = await client.send(new CreateTableCommand(input))
  createdTables.push(input.TableName!)
  if (TableDescription?.TableStatus !== 'ACTIVE') {
    await waitUntilTableExists({ client, minDelay: 1, maxWaitTime: 50 }, { TableName: input.TableName })
  }
  return { streamArn: TableDescription?.LatestStreamArn }
}

/** Three empty tables that no other test uses. */
export async function createTables(): Promise<Record<Table, string>> {
  const tables = { events: uniqueTableName('events'), views: uniqueTableName('views'), state: uniqueTableName('state') }
  for (const [table, name] of Object.entries(tables)) await createTable(createTableInput(table as Table, name))
  return tables
}

export async function freshDynamoStore(): Promise<Store> {
  // A cold JVM on a busy machine can take longer than DynamoDB is given.
  return createDynamoStore(await createTables(), sdkTo(await dynamoDBEndpoint(), 30_000))
}

/** What a Lambda function sends its requests through by default. */
function sdkTo(endpoint: string, timeoutMs: number): Transport {
  return sdkTransport(createDynamoClient({ endpoint }), timeoutMs)
}

/** Runs a block of tests on each transport. */
export function describeEachTransport(name: string, block: (connect: typeof sdkTo) => void): void {
  describeWithDynamoDB(`${name}, through the SDK`, () => block(sdkTo))
  describeWithDynamoDB(`${name}, through the direct transport`, () => block(directTo))
}

export function directTo(endpoint: string, timeoutMs: number): Transport {
  return connectDirectly(timeoutMs, { env: { ...process.env, AWS_ENDPOINT_URL_DYNAMODB: endpoint } })
}
