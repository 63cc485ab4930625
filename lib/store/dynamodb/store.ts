import { randomUUID } from 'node:crypto'
import type { TransactWriteItem } from '@aws-sdk/client-dynamodb'
import type { Page, Store, Table } from '../store'
import { isEmptyRange, validateCursor, validateKey, validateKeys, validateQuery, validateWrites } from '../validation'
import { rejectionsIn, toStoreError } from './failures'
import { fromAttributes, toAttributes, toCursor, toKey, type Image } from './items'
import { queryInput, writeInput } from './requests'
import type { Transport } from './transport'

/** A running job's cursors depend on it. */
const segments = 8

/** `tables` has the name of each table in DynamoDB. */
export function createDynamoStore(tables: Readonly<Record<Table, string>>, send: Transport): Store {
  function read<Output>(table: Table, output: Promise<Output>): Promise<Output> {
    return output.catch((error: unknown) => {
      throw toStoreError(`read ${tables[table]}`, error)
    })
  }

  /** A transaction costs twice as much as a plain request, so a lone put or delete goes without one. */
  function sendWrites(inputs: TransactWriteItem[]): Promise<unknown> {
    const only = inputs.length === 1 ? inputs[0] : undefined
    if (only?.Put) return send('PutItem', only.Put)
    if (only?.Delete) return send('DeleteItem', only.Delete)
    return send('TransactWriteItems', { TransactItems: inputs, ClientRequestToken: randomUUID() })
  }

  return {
    async get(table, key) {
      validateKey(table, key)
      const input = { TableName: tables[table], Key: toKey(key), ConsistentRead: true }
      const { Item } = await read(table, send('GetItem', input))
      return Item && fromAttributes(Item)
    },

    async getMany(table, keys) {
      validateKeys(table, keys)
      if (keys.length === 0) return { items: [], unread: [] }
      const input = { RequestItems: { [tables[table]]: { Keys: keys.map(toKey), ConsistentRead: true } } }
      const { Responses = {}, UnprocessedKeys = {} } = await read(table, send('BatchGetItem', input))
      // One table was asked for, so whatever comes is its own, whether the answer calls it by name or by ARN.
      return {
        items: Object.values(Responses).flat().map(fromAttributes),
        unread: Object.values(UnprocessedKeys).flatMap(({ Keys = [] }) => Keys.map(fromAttributes)),
      }
    },

    async query(query) {
      validateQuery(query)
      if (isEmptyRange(query.from, query.to)) return { items: [] }
      return toPage(await read(query.table, send('Query', queryInput(tables[query.table], query))))
    },

    segments,

    async scan(table, after, segment) {
      if (after) validateCursor(table, after)
      const input = {
        TableName: tables[table],
        ConsistentRead: true,
        ExclusiveStartKey: after && toAttributes(after),
        ...(segment !== undefined && { Segment: segment, TotalSegments: segments }),
      }
      return toPage(await read(table, send('Scan', input)))
    },

    async write(writes) {
      validateWrites(writes)
      if (writes.length === 0) return { rejections: [] }
      const inputs = writes.map((write) => writeInput(tables[write.table], write))
      try {
        await sendWrites(inputs)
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
