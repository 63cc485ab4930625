import { itemBytes, storeLimits } from '../limits'
import { eventIndexes, type Cursor, type Item, type Page, type Query, type Table } from '../store'
import type { Connection, SqlValue } from './connection'
import { parseItem } from './rows'

type Clause = readonly [sql: string, ...parameters: SqlValue[]]

/** A walk along an SQL index. Key columns are named after the attributes that they hold. */
interface Walk {
  readonly within: Clause
  /** Where to begin, unless a cursor says so. Given both, SQLite might seek to this one and read up to the cursor. */
  readonly start?: Clause
  readonly end?: Clause
  readonly order: readonly string[]
  readonly keyAttributes: readonly string[]
  readonly keysOnly?: boolean
  readonly descending?: boolean
  readonly limit?: number
  readonly after?: Cursor
}

/** Bounds the rows that are fetched and then turn out to lie past the end of a page. */
const rowsPerFetch = 64

export function queryPage(connection: Connection, query: Query): Page {
  const { table, index, from, to, descending, limit, after } = query
  const { partition, sort } = index ? eventIndexes[index] : { partition: 'pk', sort: 'sk' }
  const value = Buffer.from(query.partition)
  const lower: Clause | undefined = from === undefined ? undefined : [`${sort} >= ?`, Buffer.from(from)]
  const upper: Clause | undefined = to === undefined ? undefined : [`${sort} <= ?`, Buffer.from(to)]
  const keyAttributes = [...new Set([partition, sort, 'pk', 'sk'])]
  return readPage(connection, {
    within: index ? [`${partition} = ? AND ${sort} IS NOT NULL`, value] : ['tbl = ? AND pk = ?', table, value],
    start: descending ? upper : lower,
    end: descending ? lower : upper,
    order: keyAttributes.slice(1),
    keyAttributes,
    keysOnly: index !== undefined,
    descending,
    limit,
    after,
  })
}

export function scanPage(connection: Connection, table: Table, after?: Cursor): Page {
  return readPage(connection, { within: ['tbl = ?', table], order: ['pk', 'sk'], keyAttributes: ['pk', 'sk'], after })
}

/** Like DynamoDB, a page that fills up has a `next` even when nothing follows it. */
function readPage(connection: Connection, walk: Walk): Page {
  const { limit = Infinity } = walk
  return connection.transaction('read', () => {
    const items: Item[] = []
    let bytes = 0
    let cursor = walk.after
    for (;;) {
      const count = Math.min(rowsPerFetch, limit - items.length)
      const rows = fetchRows(connection, walk, cursor, count)
      for (const [json] of rows) {
        const stored = parseItem(json)
        cursor = Object.fromEntries(walk.keyAttributes.map((name) => [name, String(stored[name])]))
        const item = walk.keysOnly ? { ...cursor, pk: stored.pk, sk: stored.sk } : stored
        items.push(item)
        bytes += itemBytes(item)
        if (items.length === limit || bytes >= storeLimits.pageBytes) return { items, next: cursor }
      }
      if (rows.length < count) return { items }
    }
  })
}

function fetchRows(connection: Connection, walk: Walk, cursor: Cursor | undefined, count: number): [string][] {
  const { order, descending } = walk
  const start: Clause | undefined = cursor
    ? [
        `(${order.join()}) ${descending ? '<' : '>'} (${order.map(() => '?').join()})`,
        ...order.map((name) => Buffer.from(cursor[name] ?? '')),
      ]
    : walk.start
  const clauses = [walk.within, start, walk.end].filter((clause) => clause !== undefined)
  return connection.rows(
    `SELECT item FROM items WHERE ${clauses.map(([sql]) => sql).join(' AND ')}
     ORDER BY ${order.map((column) => (descending ? `${column} DESC` : column)).join()} LIMIT ?`,
    [...clauses.flatMap(([, ...parameters]) => parameters), count],
  )
}
