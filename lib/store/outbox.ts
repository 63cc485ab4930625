// A change feed for a store that has none. A write takes along a note for each reader that follows one of its items,
// so a note lasts exactly when the write does, and any process can read it. Notes hold keys and no values, so that an
// erasure need not look for them.
import { createHash, randomUUID } from 'node:crypto'
import { type Clock, systemClock } from '../base/clock'
import { requestTime } from '../base/timeout'
import { type ChangeFeed, type FedChange, type FedStore, type FeedReader, feedReaders, follows } from './feed'
import { joinKey, keyText } from './keys'
import { storeLimits, writeBytes } from './limits'
import { type Item, type Store, StoreError, type Write, type WriteResult } from './store'
import { Tables } from './tables'

/** An item's key, and for a row the digest of its data. */
type Mention = [pk: string, sk: string, digest?: string]

/** A write that has not landed this long after it was sent never will. */
const landingTime = 60 * 60_000

export function withOutbox(store: Store, clock: Clock = systemClock): FedStore {
  const listeners = new Map(feedReaders.map((reader) => [reader, new Set<() => void>()]))
  const tables = (): Tables => new Tables(store, { clock, deadline: clock.now() + requestTime })
  let lastTime = 0

  /** The time in a key only makes older notes come first. Readers go back for any that they passed. */
  function note(reader: FeedReader, items: readonly Item[]): Item {
    lastTime = Math.max(lastTime + 1, clock.now() * 1000)
    const sk = joinKey(String(lastTime).padStart(17, '0'), randomUUID())
    const mentions = items.map((item) => [item.pk, item.sk, ...(reader.table === 'views' ? [digestOf(item)] : [])])
    return { pk: partitionOf(reader), sk, items: JSON.stringify(mentions) }
  }

  /** Commits are only ever inserted on the condition that they are absent. Rows count if their data changes. */
  async function followed(reader: FeedReader, writes: readonly Write[]): Promise<Item[]> {
    const items = writes.flatMap((write) => {
      if (write.op !== 'put') return []
      return follows(reader, write.table, write.item, write.if?.is === 'absent' ? 'insert' : 'modify')
        ? [write.item]
        : []
    })
    if (reader.table !== 'views' || items.length === 0) return items
    const before = await tables().getMany('views', items)
    return items.filter((item) => item.data !== undefined && item.data !== before.get(keyText(item))?.data)
  }

  /**
   * For a write that leaves no room. The notes of commits go first, so that no crash can lose them. Those of rows come
   * after, since a row that has not been written yet looks like one that was written again.
   */
  async function writeApart(writes: readonly Write[], notes: ReadonlyMap<FeedReader, Item>): Promise<WriteResult> {
    const of = (table: string): Item[] => [...notes].flatMap(([reader, item]) => (reader.table === table ? [item] : []))
    const early = of('events').map((item) => ({ ...item, awaitedUntil: clock.now() + landingTime }))
    if (early.length > 0) await store.write(early.map(put))
    const result = await store.write(writes)
    // If a rejected write is the resend of one that landed, that attempt has left notes of its own.
    const late = result.rejections.length > 0 ? early.map(remove) : of('views').map(put)
    // The write has its answer, which must stand. At worst a note waits out its time, or subscribers miss an update.
    if (late.length > 0) await Promise.allSettled([tables().write(late)])
    return result
  }

  async function write(writes: readonly Write[]): Promise<WriteResult> {
    const notes = new Map<FeedReader, Item>()
    for (const reader of feedReaders) {
      const items = await followed(reader, writes)
      if (items.length > 0) notes.set(reader, note(reader, items))
    }
    // Notes come last and have no condition, so rejections keep their positions.
    const all = [...writes, ...Array.from(notes.values(), put)]
    const result = await (fits(all) ? store.write(all) : writeApart(writes, notes))
    for (const reader of notes.keys()) listeners.get(reader)?.forEach((listener) => queueMicrotask(listener))
    return result
  }

  return {
    get: (table, key) => store.get(table, key),
    getMany: (table, keys) => store.getMany(table, keys),
    query: (query) => store.query(query),
    scan: (table, after, segment) => store.scan(table, after, segment),
    segments: store.segments,
    hasConsistentIndexes: store.hasConsistentIndexes,
    write,
    scrub: store.scrub?.bind(store),
    close: store.close?.bind(store),
    feed(name, table) {
      const entry = [...listeners].find(([reader]) => reader.name === name && reader.table === table)
      if (!entry) throw new StoreError('refused', `No changes are kept for ${name} of ${table}.`)
      return openFeed(tables, clock, ...entry)
    },
  }
}

/** The changes of one note share its id, so they are acknowledged together. */
function openFeed(tables: () => Tables, clock: Clock, reader: FeedReader, listeners: Set<() => void>): ChangeFeed {
  const partition = partitionOf(reader)

  async function acknowledge(ids: readonly string[]): Promise<void> {
    const removals = Array.from(new Set(ids), (sk) => remove({ pk: partition, sk }))
    while (removals.length > 0) await tables().write(removals.splice(0, storeLimits.transactionWrites))
  }

  /** The next notes, up to the one with which they mention `limit` items. */
  async function notesAfter(after: string | undefined, limit: number): Promise<Item[]> {
    const notes: Item[] = []
    let mentioned = 0
    for await (const note of tables().items({ table: 'state', partition, from: after, limit: limit + 1 })) {
      if (note.sk === after) continue
      notes.push(note)
      mentioned += mentionsIn(note).length
      if (mentioned >= limit) break
    }
    return notes
  }

  async function changesOf(notes: readonly Item[]): Promise<FedChange[]> {
    const keys = notes.flatMap(mentionsIn).map(([pk, sk]) => ({ pk, sk }))
    const stored = await tables().getMany(reader.table, keys)
    const changes: FedChange[] = []
    const spent: string[] = []
    for (const note of notes) {
      const mentions = mentionsIn(note)
      const found = mentions.flatMap(([pk, sk, digest]) => {
        const item = stored.get(keyText({ pk, sk }))
        // A row that has changed again has a later note.
        return item && (digest === undefined || digest === digestOf(item)) ? [{ id: note.sk, item }] : []
      })
      if (found.length < mentions.length && clock.now() < Number(note.awaitedUntil ?? 0)) continue
      if (found.length === 0) spent.push(note.sk)
      changes.push(...found)
    }
    await acknowledge(spent)
    return changes
  }

  return {
    async read(limit, after) {
      for (let notes; (notes = await notesAfter(after, limit)).length > 0; after = notes.at(-1)?.sk) {
        const changes = await changesOf(notes)
        if (changes.length > 0) return changes
      }
      return []
    },
    acknowledge,
    onChange(listener) {
      listeners.add(listener)
      return () => void listeners.delete(listener)
    },
  }
}

function fits(writes: readonly Write[]): boolean {
  const bytes = writes.reduce((sum, write) => sum + writeBytes(write), 0)
  return writes.length <= storeLimits.transactionWrites && bytes <= storeLimits.transactionBytes
}

function partitionOf({ name }: FeedReader): string {
  return joinKey('outbox', name)
}

function mentionsIn(note: Item): Mention[] {
  return JSON.parse(note.items as string) as Mention[]
}

function digestOf({ data }: Item): string {
  return createHash('sha256').update(String(data)).digest('base64url').slice(0, 16)
}

function put(item: Item): Write {
  return { op: 'put', table: 'state', item }
}

function remove({ pk, sk }: Item): Write {
  return { op: 'delete', table: 'state', key: { pk, sk } }
}
