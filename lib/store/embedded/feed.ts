import { type ChangeFeed, type ChangeKind, type FedChange, type FeedReader, follows } from '../feed'
import { StoreError, type Table } from '../store'
import type { Connection } from './connection'
import { parseItem, readItem, type Edit } from './rows'

/** After a removal, `item` holds only the key. */
interface FeedChange extends FedChange {
  readonly kind: ChangeKind
}

/** A feed that answers at once. */
export interface Feed extends ChangeFeed {
  read(limit: number, after?: string): FeedChange[]
  acknowledge(ids: readonly string[]): void
}

export interface Feeds {
  open(name: string, table: Table): Feed
  /** Queues an edit, within the transaction that applies it. Returns the readers to wake once that has committed. */
  record(edit: Edit): FeedReader[]
  wake(readers: Iterable<FeedReader>): void
}

type ChangeRow = [id: number, kind: ChangeKind, item: string, old: string | null]

export function createFeeds(connection: Connection, readers: readonly FeedReader[]): Feeds {
  const listeners = new Map(readers.map((reader) => [reader, new Set<() => void>()]))

  return {
    open(name, table) {
      const entry = [...listeners].find(([reader]) => reader.name === name && reader.table === table)
      if (!entry) {
        const known = readers.map((reader) => `${reader.name} of ${reader.table}`).join(', ')
        throw new StoreError('refused', `No changes are kept for ${name} of ${table}. The readers are: ${known}.`)
      }
      return openFeed(connection, ...entry)
    },

    record({ table, key, before, after }) {
      const kind = !after ? 'remove' : before ? 'modify' : 'insert'
      const interested = readers.filter((reader) => follows(reader, table, key, kind))
      for (const { name } of interested) {
        connection.run('INSERT INTO changes (reader, tbl, kind, item, old) VALUES (?, ?, ?, ?, ?)', [
          name,
          table,
          kind,
          JSON.stringify(after ?? { pk: key.pk, sk: key.sk }),
          before ? JSON.stringify(before) : null,
        ])
      }
      return interested
    },

    wake(woken) {
      // Outside the writer's call, so that a listener that throws cannot make a stored write look failed.
      for (const reader of new Set(woken)) listeners.get(reader)?.forEach((listener) => queueMicrotask(listener))
    },
  }
}

/**
 * Takes every value that the tables no longer hold out of the queues. A change then shows its item as it is now, and
 * its `old` has only the attributes that the change left alone, so that a reader can still tell which it touched.
 */
export function refreshImages(connection: Connection): void {
  const page = 'SELECT id, kind, item, old, tbl FROM changes WHERE id > ? ORDER BY id LIMIT 100'
  const after = (id: number): [...ChangeRow, Table][] => connection.rows(page, [id])
  for (let rows = after(0); rows.length > 0; rows = after((rows.at(-1) as [...ChangeRow, Table])[0])) {
    for (const [id, kind, itemText, oldText, table] of rows) {
      const image = parseItem(itemText)
      const item = kind === 'remove' ? image : readItem(connection, table, image)
      if (!item) {
        connection.run('DELETE FROM changes WHERE id = ?', [id])
        continue
      }
      const old = oldText === null ? undefined : parseItem(oldText)
      const untouched = old && Object.entries(item).filter(([name]) => old[name] === image[name])
      const texts = [JSON.stringify(item), untouched ? JSON.stringify(Object.fromEntries(untouched)) : null]
      if (texts[0] === itemText && texts[1] === oldText) continue
      connection.run('UPDATE changes SET item = ?, old = ? WHERE id = ?', [...texts, id])
    }
  }
}

function openFeed(connection: Connection, { name, table }: FeedReader, listeners: Set<() => void>): Feed {
  return {
    read(limit, after = '0') {
      if (!Number.isSafeInteger(limit) || limit < 1) {
        throw new StoreError('refused', `The limit of a feed's read must be a whole number above 0, not ${limit}.`)
      }
      return connection
        .rows<ChangeRow>(
          'SELECT id, kind, item, old FROM changes WHERE reader = ? AND tbl = ? AND id > ? ORDER BY id LIMIT ?',
          [name, table, rowId(after), limit],
        )
        .map(([id, kind, item, old]) => ({
          id: String(id),
          kind,
          item: parseItem(item),
          ...(old !== null && { old: parseItem(old) }),
        }))
    },

    acknowledge(ids) {
      if (ids.length === 0) return
      connection.transaction('write', () => {
        for (const id of ids) connection.run('DELETE FROM changes WHERE id = ? AND reader = ?', [rowId(id), name])
      })
    },

    onChange(listener) {
      listeners.add(listener)
      return () => void listeners.delete(listener)
    },
  }
}

function rowId(id: string): number {
  if (!/^\d{1,15}$/.test(id)) throw new StoreError('refused', `${JSON.stringify(id)} is not the id of a change.`)
  return Number(id)
}
