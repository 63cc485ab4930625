/**
 * The storage port: three ordered key-value tables. Versions, checkpoints, retries and filters are
 * all written above it, once, so a store does nothing but what is described here.
 *
 * A store makes one attempt at each call and throws a `StoreError` when that attempt fails.
 */
export interface Store {
  /** A consistent read of one item. */
  get(table: Table, key: Key): Promise<Item | undefined>

  /**
   * Consistent reads of up to 100 distinct keys. The items come in any order, absent ones are left
   * out, and the keys that the store did not get to are handed back.
   */
  getMany(table: Table, keys: readonly Key[]): Promise<{ items: Item[]; unread: Key[] }>

  /** One page of a partition, in sort key order (UTF-8 bytes). Consistent, unless it reads an index. */
  query(query: Query): Promise<Page>

  /** One consistent page of a whole table, in no useful order, but with each partition's items together and sorted. */
  scan(table: Table, after?: Cursor, segment?: number): Promise<Page>

  /** Into how many parts `scan` can cut a table, to be read side by side. Each holds whole partitions. */
  readonly segments?: number

  /** @internal Whether a query of an index shows every write that has been answered. */
  readonly hasConsistentIndexes?: boolean

  /** Applies up to 100 writes, each to a different item, together or not at all. */
  write(writes: readonly Write[]): Promise<WriteResult>

  /** For a store that keeps files: removes every trace of values that have been overwritten or deleted. */
  scrub?(): Promise<void>

  /** Lets go of connections and files. No call follows it. */
  close?(): void | Promise<void>
}

export type Table = 'events' | 'views' | 'state'

export interface Key {
  readonly pk: string
  readonly sk: string
}

export type Attribute = string | number | boolean

/** Items are flat. An attribute that is `undefined` is not stored. */
export interface Item extends Key {
  readonly [attribute: string]: Attribute | undefined
}

/** The event table's secondary indexes. Both are sparse, lag behind the table and hold only keys. */
export const eventIndexes = {
  byTime: { partition: 'timeShard', sort: 'at' },
  byEntity: { partition: 'entityShard', sort: 'pk' },
} as const

/** In the view and state tables: the epoch second after which a store may, at its leisure, delete the item. */
export const expiryAttribute = 'expires'

export interface Query {
  readonly table: Table
  readonly index?: keyof typeof eventIndexes
  readonly partition: string
  /** The lowest sort key, inclusive. A range whose `from` lies above its `to` is empty. */
  readonly from?: string
  /** The highest sort key, inclusive. */
  readonly to?: string
  readonly descending?: boolean
  readonly limit?: number
  readonly after?: Cursor
}

/** The key attributes of the last item that a page looked at. */
export type Cursor = Readonly<Record<string, string>>

/** A page may be short or even empty. Only the absence of `next` marks the end. */
export interface Page {
  readonly items: Item[]
  readonly next?: Cursor
}

export type Condition =
  | { readonly is: 'absent' }
  | { readonly is: 'equal'; readonly attribute: string; readonly value: Attribute }
  /** Holds when the attribute is a lower number, or is missing, or the item is. */
  | { readonly is: 'below'; readonly attribute: string; readonly value: number }

/** Holds while an item is as it was read: with this `id`, which each write replaces, or absent. */
export function unmoved(id: string | undefined): Condition {
  return id === undefined ? { is: 'absent' } : { is: 'equal', attribute: 'id', value: id }
}

export type Write =
  | { readonly op: 'put'; readonly table: Table; readonly item: Item; readonly if?: Condition }
  | { readonly op: 'delete'; readonly table: Table; readonly key: Key; readonly if?: Condition }
  | { readonly op: 'check'; readonly table: Table; readonly key: Key; readonly if: Condition }

/** A write whose condition did not hold: its position in the call, and the item that was there. */
export interface Rejection {
  readonly index: number
  readonly found?: Item
}

/** With any rejection, nothing was written. */
export interface WriteResult {
  readonly rejections: readonly Rejection[]
}

/** A change to an item, as a DynamoDB stream or the embedded store's feed reports it. */
export interface Change {
  /** Names the change to the feed that delivered it. It orders nothing. */
  readonly id: string
  readonly item: Item
}

/**
 * - `busy`: throttled, or in the way of another transaction. Nothing was written; try again.
 * - `lost`: no answer came. A write may have been applied, or may be yet.
 * - `refused`: the request is invalid or forbidden. Trying again will not help.
 */
export type StoreFault = 'busy' | 'lost' | 'refused'

export class StoreError extends Error {
  override readonly name = 'StoreError'

  constructor(
    readonly fault: StoreFault,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options)
  }
}

/** Goes by name, because a store may be loaded outside the bundle that uses it. */
export function isStoreError(error: unknown): error is StoreError {
  return (error as Partial<Error> | undefined)?.name === 'StoreError'
}
