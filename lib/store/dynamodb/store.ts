import {
  BatchGetItemCommand,
  DeleteItemCommand,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
  ScanCommand,
  TransactWriteItemsCommand,
  type DynamoDBClient,
  type TransactWriteItem,
} from '@aws-sdk/client-dynamodb'
import type { Page, Store, Table } from '../store'
import { isEmptyRange, validateCursor, validateKey, validateKeys, validateQuery, validateWrites } from '../validation'
import { createDynamoClient, withTimeout, type SendOptions } from './client'
import { rejectionsIn, toStoreError } from './failures'
import { fromAttributes, toAttributes, toCursor, toKey, type Image } from './items'
import { queryInput, writeInput } from './requests'

/** A running job's cursors depend on it. */
const segments = 8

export interface DynamoStoreOptions {
  /** The name of each table in DynamoDB. */
  readonly tables: Readonly<Record<Table, string>>
  /** It must not retry: make it with `createDynamoClient`, or with `maxAttempts: 1`. */
  readonly client?: DynamoDBClient
  /** How long one call may take, to the last byte of the answer, before it is `lost`. */
  readonly timeoutMs?: number
}

export function createDynamoStore(options: DynamoStoreOptions): Store {
  const { tables, client = createDynamoClient(), timeoutMs = 5000 } = options

  async function read<Output>(table: Table, send: (options: SendOptions) => Promise<Output>): Promise<Output> {
    try {
      return await withTimeout(timeoutMs, send)
    } catch (error) {
      throw toStoreError(`read ${tables[table]}`, error)
    }
  }

  /** A transaction costs twice as much as a plain request, so a lone put or delete goes without one. */
  function sendWrites(inputs: TransactWriteItem[], options: SendOptions): Promise<unknown> {
    const only = inputs.length === 1 ? inputs[0] : undefined
    if (only?.Put) return client.send(new PutItemCommand(only.Put), options)
    if (only?.Delete) return client.send(new DeleteItemCommand(only.Delete), options)
    return client.send(new TransactWriteItemsCommand({ TransactItems: inputs }), options)
  }

  return {
    async get(table, key) {
      validateKey(table, key)
      const command = new GetItemCommand({ TableName: tables[table], Key: toKey(key), ConsistentRead: true })
      const { Item } = await read(table, (options) => client.send(command, options))
      return Item && fromAttributes(Item)
    },

    async getMany(table, keys) {
      validateKeys(table, keys)
      if (keys.length === 0) return { items: [], unread: [] }
      const name = tables[table]
      const command = new BatchGetItemCommand({
        RequestItems: { [name]: { Keys: keys.map(toKey), ConsistentRead: true } },
      })
      const { Responses = {}, UnprocessedKeys = {} } = await read(table, (options) => client.send(command, options))
      // One table was asked for, so whatever comes is its own, whether the answer calls it by name or by ARN.
      return {
        items: Object.values(Responses).flat().map(fromAttributes),
        unread: Object.values(UnprocessedKeys).flatMap(({ Keys = [] }) => Keys.map(fromAttributes)),
      }
    },

    async query(query) {
      validateQuery(query)
      if (isEmptyRange(query.from, query.to)) return { items: [] }
      const command = new QueryCommand(queryInput(tables[query.table], query))
      return toPage(await read(query.table, (options) => client.send(command, options)))
    },

    segments,

    async scan(table, after, segment) {
      if (after) validateCursor(table, after)
      const command = new ScanCommand({
        TableName: tables[table],
        ConsistentRead: true,
        ExclusiveStartKey: after && toAttributes(after),
        ...(segment !== undefined && { Segment: segment, TotalSegments: segments }),
      })
      return toPage(await read(table, (options) => client.send(command, options)))
    },

    async write(writes) {
      validateWrites(writes)
      if (writes.length === 0) return { rejections: [] }
      const inputs = writes.map((write) => writeInput(tables[write.table], write))
      try {
        await withTimeout(timeoutMs, (options) => sendWrites(inputs, options))
        return { rejections: [] }
      } catch (error) {
        const rejections = rejectionsIn(error)
        if (rejections) return { rejections }
        throw toStoreError(`write to ${[...new Set(writes.map(({ table }) => tables[table]))].join(' and ')}`, error)
      }
    },
  }
}

function toPage({ Items = [], LastEvaluatedKey }: { Items?: Image[]; LastEvaluatedKey?: Image }): Page {
  const items = Items.map(fromAttributes)
  return LastEvaluatedKey ? { items, next: toCursor(LastEvaluatedKey) } : { items }
}
