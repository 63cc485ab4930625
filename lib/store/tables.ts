import type { Clock } from '../base/clock'
import { again, retry } from '../base/retry'
import { type Attempt, refused, stored } from './attempt'
import { keyText } from './keys'
import { storeLimits } from './limits'
import {
  type Cursor,
  isStoreError,
  type Item,
  type Key,
  type Page,
  type Query,
  type Store,
  StoreError,
  type Table,
  type Write,
  type WriteResult,
} from './store'

const attempts = 12

/** A store with retries and paging, for the span of one invocation. A `StoreError` from here is final. */
export class Tables {
  /** How many requests have failed so far in a way that may pass. */
  faults = 0

  constructor(
    private readonly store: Store,
    private readonly time: { readonly clock: Clock; readonly deadline: number },
  ) {}

  get(table: Table, key: Key): Promise<Item | undefined> {
    return this.read(() => this.store.get(table, key))
  }

  /** Any number of keys, repeats allowed. The items are mapped by `keyText`. */
  async getMany(table: Table, keys: readonly Key[]): Promise<Map<string, Item>> {
    const found = new Map<string, Item>()
    const distinct = [...new Map(keys.map(({ pk, sk }) => [keyText({ pk, sk }), { pk, sk }])).values()]
    for (let start = 0; start < distinct.length; start += storeLimits.batchKeys) {
      let wanted: readonly Key[] = distinct.slice(start, start + storeLimits.batchKeys)
      // Each answer that brings something starts the count of attempts anew.
      while (wanted.length > 0) {
        wanted = await retry<readonly Key[]>(this.time, attempts, async () => {
          const { items, unread } = await this.read(() => this.store.getMany(table, wanted))
          for (const item of items) found.set(keyText(item), item)
          if (unread.length < wanted.length) return unread
          return again(() => new StoreError('busy', `The ${table} table kept leaving keys unread.`))
        })
      }
    }
    return found
  }

  page(query: Query): Promise<Page> {
    return this.read(() => this.store.query(query))
  }

  /** The first page that is not empty, or else the last. */
  async firstPage(query: Query): Promise<Page> {
    const page = await this.page(query)
    return page.items.length === 0 && page.next ? this.firstPage({ ...query, after: page.next }) : page
  }

  /** Every item of a range, read a page at a time as the caller goes. `limit` is the size of a page. */
  async *items(query: Query): AsyncGenerator<Item, void> {
    let after = query.after
    do {
      const page = await this.page({ ...query, after })
      yield* page.items
      after = page.next
    } while (after)
  }

  scan(table: Table, after?: Cursor, segment?: number): Promise<Page> {
    return this.read(() => this.store.scan(table, after, segment))
  }

  /** For a write that is harmless to take for rejected although it has landed. Any other goes through `writeOnce`. */
  async write(writes: readonly Write[]): Promise<WriteResult> {
    const { rejections } = await this.send(writes)
    return { rejections }
  }

  /**
   * Writes, and tells a rival from our own earlier try whose answer was lost. This is the one place that asks whether a
   * write has landed. The `witness` is one of the puts, and no other writer gives that item the same value of `by`.
   */
  async writeOnce(writes: readonly Write[], { witness = writes[0], by = 'id' } = {}): Promise<Attempt> {
    if (witness?.op !== 'put' || witness.item[by] === undefined) throw new TypeError(`A witness is a put with ${by}.`)
    const { rejections, resent } = await this.send(writes)
    if (rejections.length === 0) return stored(undefined)

    const rejected = rejections.map(({ index, found }) => ({ write: writes[index] as Write, found }))
    let found = rejected.find(({ write }) => write === witness)?.found
    // A store need not report every failed condition, so the witness may have gone unmentioned.
    if (!found && resent) {
      found = await this.get(witness.table, { pk: witness.item.pk, sk: witness.item.sk }).catch((cause: unknown) => {
        throw new StoreError('lost', 'A write went unanswered, and so did the look for it.', { cause })
      })
    }
    return found?.[by] === witness.item[by] ? stored(undefined) : refused('conflict', rejected)
  }

  /**
   * Sends the identical write until the store answers. `resent` says that an earlier try went unanswered. Throws `lost`
   * if any try may have been applied, and `busy` only if none was.
   */
  private send(given: readonly Write[]): Promise<WriteResult & { readonly resent: boolean }> {
    // The DynamoDB store takes the same array for the same transaction, so no other call may share this one.
    const writes = [...given]
    let unanswered: StoreError | undefined
    return retry<WriteResult & { readonly resent: boolean }>(this.time, 2 * attempts, async () => {
      try {
        return { ...(await this.store.write(writes)), resent: unanswered !== undefined }
      } catch (error) {
        if (isStoreError(error) && error.fault === 'lost') unanswered = error
        return this.againIfTransient(error, unanswered)
      }
    })
  }

  private read<T>(request: () => Promise<T>): Promise<T> {
    return retry<T>(this.time, attempts, async () => {
      try {
        return await request()
      } catch (error) {
        return this.againIfTransient(error)
      }
    })
  }

  private againIfTransient(error: unknown, reported = error): ReturnType<typeof again> {
    if (!isStoreError(error) || error.fault === 'refused') throw reported
    this.faults += 1
    return again(() => reported)
  }
}
