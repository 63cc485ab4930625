import { type Commit, commitIn } from '../../events/commit'
import { indexPartitions } from '../../events/history/commits'
import type { Invocation } from '../../runtime/runtime'
import { compareKeys, keyText } from '../../store/keys'
import { storeLimits } from '../../store/limits'
import { mergePartitions } from '../../store/merge'
import { type Cursor, eventIndexes, type Item, type Query } from '../../store/store'

/** A stretch of commit times that is being read. Times are in ISO form, and both ends count. */
export interface Stretch {
  readonly from?: string
  readonly to?: string
  /** The index entry that was read last. */
  readonly after?: Cursor
}

const { partition: shardAttribute, sort: timeAttribute } = eventIndexes.byTime
const firstPageSize = 64

/** More than one atomic write holds, so that a batch need not end among the commits of one. */
const largestBatch = 2 * storeLimits.batchKeys + 1

/** The index entries of some types of entity, the earliest first, in batches that end where the time changes if they can. */
export async function* batchesByTime(
  invocation: Invocation,
  types: Iterable<string>,
  stretch: Stretch,
): AsyncGenerator<Item[], void> {
  let batch: Item[] = []
  for await (const entry of commitKeysByTime(invocation, types, stretch)) {
    const isLater = entry[timeAttribute] !== batch.at(-1)?.[timeAttribute]
    if (batch.length >= (isLater ? storeLimits.batchKeys : largestBatch)) {
      yield batch
      batch = []
    }
    batch.push(entry)
  }
  if (batch.length > 0) yield batch
}

/** The commits that index entries stand for. */
export async function commitsOf({ tables }: Invocation, entries: readonly Item[]): Promise<Commit[]> {
  const items = await tables.getMany('events', entries)
  return entries.flatMap((entry) => items.get(keyText(entry)) ?? []).map(commitIn)
}

/** The keys of the commits of some types of entity, the earliest by their writers' clocks first. The index lags by a moment. */
function commitKeysByTime(
  { tables }: Invocation,
  types: Iterable<string>,
  { from, to, after }: Stretch,
): AsyncGenerator<Item, void> {
  const partitions = [...types].flatMap(indexPartitions).sort(compareKeys)
  const query = { table: 'events', index: 'byTime', from, to, limit: firstPageSize } as const
  return mergePartitions(
    tables,
    after ? partitions.map((each) => resumed(each, after)) : partitions,
    query,
    timeAttribute,
  )
}

/**
 * Resumes one partition after a cursor. Any number of commits may share the cursor's time. Of those, all have been read
 * in the partitions before the cursor's, and none in the partitions after it.
 */
function resumed(partition: string, last: Cursor): Pick<Query, 'partition' | 'from' | 'after'> {
  const time = last[timeAttribute] as string
  const order = compareKeys(partition, last[shardAttribute] as string)
  if (order === 0) return { partition, from: time, after: last }
  return { partition, from: order < 0 ? `${time}!` : time }
}

export function cursorAfter(batch: readonly Item[]): Cursor {
  const entry = batch.at(-1) as Item
  const { pk, sk } = entry
  return { pk, sk, [shardAttribute]: entry[shardAttribute] as string, [timeAttribute]: entry[timeAttribute] as string }
}

/** For how many milliseconds the index may show a commit without an earlier one. */
export function indexLag({ store }: Invocation): number {
  return store.hasConsistentIndexes ? 0 : 2000
}

export function isoTime(time: number): string {
  return new Date(time).toISOString()
}
