import type { Change, Item, Key, Store, Table } from './store'

export type ChangeKind = 'insert' | 'modify' | 'remove'

export interface FeedReader {
  readonly name: string
  readonly table: Table
  readonly kinds: readonly ChangeKind[]
  /** Only changes to partitions whose key begins with this. */
  readonly prefix?: string
}

/** Every process that writes queues changes for all of these, whether or not it runs them. */
export const feedReaders: readonly FeedReader[] = [
  { name: 'projector', table: 'events', kinds: ['insert'] },
  { name: 'reactor', table: 'events', kinds: ['insert'] },
  { name: 'notifier', table: 'views', kinds: ['insert', 'modify'], prefix: 'row#' },
]

export function follows(reader: FeedReader, table: Table, { pk }: Key, kind: ChangeKind): boolean {
  return reader.table === table && reader.kinds.includes(kind) && pk.startsWith(reader.prefix ?? '')
}

export interface FedChange extends Change {
  readonly old?: Item
}

/** One reader's queue. A change stays in it, across restarts, until it is acknowledged. */
export interface ChangeFeed {
  /** The oldest changes that are not acknowledged. `after`, the id of a change, reads past those that are stuck. */
  read(limit: number, after?: string): FedChange[] | Promise<FedChange[]>
  acknowledge(ids: readonly string[]): void | Promise<void>
  /** Calls back after this store object has queued changes. Other processes' changes are found only by reading. */
  onChange(listener: () => void): () => void
}

/** A store with what stands in for DynamoDB's streams where Lambda does not run the workers. */
export interface FedStore extends Store {
  /** The queue of one of the `feedReaders`. */
  feed(name: string, table: Table): ChangeFeed
}
