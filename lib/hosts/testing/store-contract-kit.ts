import assert from 'node:assert/strict'
import { setTimeout as pause } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { isStoreError, type Cursor, type Item, type Page, type Query, type Store } from '../../store/store'
import type { Table, Write } from '../../store/store'

export interface StoreCheck {
  /** A sentence about what the store does. */
  readonly name: string
  /** Rejects if the store, which must be empty, does otherwise. */
  readonly run: (store: Store) => Promise<void>
}

export function check(name: string, run: StoreCheck['run']): StoreCheck {
  return { name, run }
}

export function put(item: Item, table: Table = 'state'): Write {
  return { op: 'put', table, item }
}

export async function seed(store: Store, table: Table, items: readonly Item[]): Promise<void> {
  for (const item of items) assert.deepEqual(await store.write([put(item, table)]), { rejections: [] })
}

/** Items of the partition `p`, in sort key order. */
export function numbered(count: number, attributes: Omit<Item, 'pk' | 'sk'> = {}): Item[] {
  return Array.from({ length: count }, (_, index) => ({ ...attributes, pk: 'p', sk: String(index).padStart(3, '0') }))
}

export async function allPages(read: (after?: Cursor) => Promise<Page>): Promise<Item[][]> {
  const pages: Item[][] = []
  let after: Cursor | undefined
  do {
    assert.ok(pages.length < 1000, 'The pages never end.')
    const page = await read(after)
    pages.push(page.items)
    // Cursors are stored and sent to clients, so they must work after a trip through JSON.
    after = page.next && (JSON.parse(JSON.stringify(page.next)) as Cursor)
  } while (after)
  return pages
}

export async function queryAll(store: Store, query: Query): Promise<Item[]> {
  return (await allPages((after) => store.query({ ...query, after }))).flat()
}

export async function scanAll(store: Store, table: Table): Promise<Item[]> {
  return (await allPages((after) => store.scan(table, after))).flat()
}

/** An index may lag behind its table. */
export async function assertEventually<Value>(read: () => Promise<Value>, expected: Value): Promise<void> {
  const deadline = Date.now() + 10_000
  let actual = await read()
  while (!isDeepStrictEqual(actual, expected) && Date.now() < deadline) {
    await pause(50)
    actual = await read()
  }
  assert.deepEqual(actual, expected)
}

export async function assertRefused(call: Promise<unknown>): Promise<void> {
  await assert.rejects(call, (error) => isStoreError(error) && error.fault === 'refused')
}

export function bySortKey(items: readonly Item[]): Item[] {
  return items.toSorted((a, b) => Buffer.compare(Buffer.from(a.sk), Buffer.from(b.sk)))
}
