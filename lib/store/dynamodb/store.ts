import { randomUUID } from 'node:crypto'
import { checkedStore } from '../checked'
import type { Page, Store, Table, Write } from '../store'
import { endsToken, rejectionsIn, toStoreError } from './failures'
import { mapValues, toItem } from './items'
import { queryInput, toKey, writeInput } from './requests'
import type { Operations, Transport } from './transport'

/** A running job's cursors depend on it. */
const segments = 8

/** `tables` has the name of each table in DynamoDB. */
export function createDynamoStore(tables: Readonly<Record<Table, string>>, send: Transport): Store {
  /** The token of each transaction that has failed and may come again, so that DynamoDB applies it only once. */
  const tokens = new WeakMap<readonly Write[], string>()

  function read<Output>(table: Table, output: Promise<Output>): Promise<Output> {
    return output.catch((error: unknown) => {
      throw toStoreError(`read ${tables[table]}`, error)
    })
  }

  /** A transaction costs twice as much as a plain request, so a lone put or delete goes without one. */
  function sendWrites(writes: readonly Write[]): Promise<unknown> {
    const TransactItems = writes.map((write) => writeInput(tables[write.table], write))
    const only = writes.length === 1 ? TransactItems[0] : undefined
    if (only?.Put) return send('PutItem', only.Put)
    if (only?.Delete) return send('DeleteItem', only.Delete)
    const ClientRequestToken = tokens.get(writes) ?? randomUUID()
    tokens.delete(writes)
    return send('TransactWriteItems', { TransactItems, ClientRequestToken }).catch((error: unknown) => {
      if (!endsToken(error)) tokens.set(writes, ClientRequestToken)
      throw error
    })
  }

  return checkedStore({
    async get(table, key) {
      const input = { TableName: tables[table], Key: toKey(key), ConsistentRead: true }
      const { Item } = await read(table, send('GetItem', input))
      return Item && toItem(Item)
    },

    async getMany(table, keys) {
      const input = { RequestItems: { [tables[table]]: { Keys: keys.map(toKey), ConsistentRead: true } } }
      const { Responses = {}, UnprocessedKeys = {} } = await read(table, send('BatchGetItem', input))
      // One table was asked for, so whatever comes is its own, whether the answer calls it by name or by ARN.
      return {
        items: Object.values(Responses).flat().map(toItem),
        unread: Object.values(UnprocessedKeys).flatMap(({ Keys = [] }) => Keys.map(toItem)),
      }
    },

    async query(query) {
      return toPage(await read(query.table, send('Query', queryInput(tables[query.table], query))))
    },

    segments,

    async scan(table, after, segment) {
      const input = {
        TableName: tables[table],
        ConsistentRead: true,
        ExclusiveStartKey: after,
        ...(segment !== undefined && { Segment: segment, TotalSegments: segments }),
      }
      return toPage(await read(table, send('Scan', input)))
    },

    async write(writes) {
      try {
        await sendWrites(writes)
        return { rejections: [] }
      } catch (error) {
        const rejections = rejectionsIn(error)
        if (rejections) return { rejections }
        throw toStoreError(`write to ${[...new Set(writes.map(({ table }) => tables[table]))].join(' and ')}`, error)
      }
    },
  })
}

function toPage({ Items = [], LastEvaluatedKey }: Operations['Scan'][1]): Page {
  const items = Items.map(toItem)
  return LastEvaluatedKey ? { items, next: mapValues(LastEvaluatedKey, String) } : { items }
}
