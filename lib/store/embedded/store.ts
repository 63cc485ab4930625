import { type FedStore, type FeedReader, feedReaders } from '../feed'
import { itemBytes } from '../limits'
import type { Condition, Item, Key, Rejection, Table, Write, WriteResult } from '../store'
import { keyOf, validateCursor, validateKey, validateKeys, validateQuery, validateWrites } from '../validation'
import type { Connection } from './connection'
import { createFeeds, refreshImages, type Feed } from './feed'
import { closeFile, openFile, rewriteFile } from './file'
import { queryPage, scanPage } from './pages'
import { applyEdit, changesNothing, expiries, readItem, type Edit } from './rows'

/** A store in one SQLite file, which several processes may share. A write is on disk before it is answered. */
export interface EmbeddedStore extends FedStore {
  feed(name: string, table: Table): Feed
  /** It rewrites the file, so it takes time in proportion to it. `busy` while another process holds the file. */
  scrub(): Promise<void>
  close(): void
}

export interface EmbeddedStoreOptions {
  readonly readers?: readonly FeedReader[]
  /** The time in epoch milliseconds, by which items expire. */
  readonly now?: () => number
}

/** Past this, DynamoDB hands back the rest of a batch's keys. */
const batchBytes = 16 * 1024 * 1024

/** Expired items go with a write, a few at a time, so an idle store needs no timer. */
const sweep = { everyMs: 60_000, items: 100 }

/** Opens the store in `file`, creating it if need be. `':memory:'` gives one that ends with `close`. */
export function openEmbeddedStore(file: string, options: EmbeddedStoreOptions = {}): EmbeddedStore {
  const { readers = feedReaders, now = Date.now } = options
  const connection = openFile(file)
  const feeds = createFeeds(connection, readers)
  let nextSweep = -Infinity
  let closed = false

  function apply(edit: Edit): FeedReader[] {
    applyEdit(connection, edit)
    return feeds.record(edit)
  }

  function dueExpiries(): Edit[] {
    const time = now()
    if (time < nextSweep) return []
    const edits = expiries(connection, time / 1000, sweep.items)
    if (edits.length < sweep.items) nextSweep = time + sweep.everyMs
    return edits
  }

  function write(writes: readonly Write[]): WriteResult {
    validateWrites(writes)
    const { rejections, woken } = connection.transaction('write', () => {
      const swept = dueExpiries().flatMap(apply)
      const { rejections, edits } = plan(connection, writes)
      return { rejections, woken: rejections.length > 0 ? swept : [...swept, ...edits.flatMap(apply)] }
    })
    feeds.wake(woken)
    return { rejections }
  }

  return {
    get: (table, key) =>
      promised(() => {
        validateKey(table, key)
        return readItem(connection, table, key)
      }),
    getMany: (table, keys) =>
      promised(() => {
        validateKeys(table, keys)
        return connection.transaction('read', () => readBatch(connection, table, keys))
      }),
    query: (query) =>
      promised(() => {
        validateQuery(query)
        return queryPage(connection, query)
      }),
    hasConsistentIndexes: true,

    scan: (table, after) =>
      promised(() => {
        if (after) validateCursor(table, after)
        return scanPage(connection, table, after)
      }),
    write: (writes) => promised(() => write(writes)),
    scrub: () =>
      promised(() => {
        connection.transaction('write', () => refreshImages(connection))
        rewriteFile(connection, file)
      }),
    feed: (name, table) => feeds.open(name, table),
    close() {
      if (closed) return
      closed = true
      closeFile(connection)
    },
  }
}

function readBatch(connection: Connection, table: Table, keys: readonly Key[]): { items: Item[]; unread: Key[] } {
  const items: Item[] = []
  let bytes = 0
  for (const [index, key] of keys.entries()) {
    const item = readItem(connection, table, key)
    if (!item) continue
    bytes += itemBytes(item)
    if (bytes > batchBytes) return { items, unread: keys.slice(index).map(({ pk, sk }) => ({ pk, sk })) }
    items.push(item)
  }
  return { items, unread: [] }
}

function plan(connection: Connection, writes: readonly Write[]): { rejections: Rejection[]; edits: Edit[] } {
  const rejections: Rejection[] = []
  const edits: Edit[] = []
  for (const [index, write] of writes.entries()) {
    const key = keyOf(write)
    const before = readItem(connection, write.table, key)
    if (write.if && !holds(write.if, before)) {
      rejections.push(before ? { index, found: before } : { index })
    } else if (write.op !== 'check') {
      const edit = { table: write.table, key, before, after: write.op === 'put' ? write.item : undefined }
      if (!changesNothing(edit)) edits.push(edit)
    }
  }
  return { rejections, edits }
}

function holds(condition: Condition, item: Item | undefined): boolean {
  if (condition.is === 'absent') return item === undefined
  const value = item && Object.hasOwn(item, condition.attribute) ? item[condition.attribute] : undefined
  if (condition.is === 'equal') return value === condition.value
  return value === undefined || (typeof value === 'number' && value < condition.value)
}

/** SQLite answers at once, but the port reports a failure by rejecting. */
function promised<Result>(work: () => Result): Promise<Result> {
  return new Promise((resolve) => resolve(work()))
}
