import { isDeepStrictEqual } from 'node:util'
import { expiryAttribute, type Attribute, type Item, type Key, type Table } from '../store'
import type { Connection, SqlValue } from './connection'

/** What a write does to one item. */
export interface Edit {
  readonly table: Table
  readonly key: Key
  readonly before?: Item
  readonly after?: Item
}

export function parseItem(json: string): Item {
  return JSON.parse(json) as Item
}

export function readItem(connection: Connection, table: Table, key: Key): Item | undefined {
  const row = connection.row<[string]>('SELECT item FROM items WHERE tbl = ? AND pk = ? AND sk = ?', locate(table, key))
  return row && parseItem(row[0])
}

export function changesNothing({ before, after }: Edit): boolean {
  if (!before || !after) return before === after
  return isDeepStrictEqual(before, parseItem(JSON.stringify(after)))
}

export function applyEdit(connection: Connection, { table, key, after }: Edit): void {
  if (!after) return connection.run('DELETE FROM items WHERE tbl = ? AND pk = ? AND sk = ?', locate(table, key))

  const indexKey = (value: Attribute | undefined): SqlValue =>
    table === 'events' && typeof value === 'string' ? Buffer.from(value) : null
  const expires = after[expiryAttribute]
  connection.run(
    'REPLACE INTO items (tbl, pk, sk, timeShard, at, entityShard, expires, item) VALUES (?, ?, ?, ?, ?, ?, ?, ?)',
    [
      ...locate(table, key),
      indexKey(after.timeShard),
      indexKey(after.at),
      indexKey(after.entityShard),
      table !== 'events' && typeof expires === 'number' ? expires : null,
      JSON.stringify(after),
    ],
  )
}

/** The deletions of up to `limit` items that expired before the epoch second `now`. */
export function expiries(connection: Connection, now: number, limit: number): Edit[] {
  return connection
    .rows<[Table, string]>('SELECT tbl, item FROM items WHERE expires < ? LIMIT ?', [now, limit])
    .map(([table, json]) => {
      const before = parseItem(json)
      return { table, key: before, before }
    })
}

function locate(table: Table, { pk, sk }: Key): SqlValue[] {
  return [table, Buffer.from(pk), Buffer.from(sk)]
}
