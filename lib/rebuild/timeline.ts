import { indexPartitions } from '../history/commits'
import type { Invocation } from '../runtime/runtime'
import { compareKeys } from '../store/keys'
import { mergePartitions } from '../store/merge'
import { type Cursor, eventIndexes, type Item, type Query } from '../store/store'

/** A stretch of commit times that is being read. Times are in ISO form, and both ends count. */
export interface Stretch {
  readonly from?: string
  readonly to?: string
  /** The index entry that was read last. */
  readonly after?: Cursor
}

const { partition: shardAttribute, sort: timeAttribute } = eventIndexes.byTime
const firstPageSize = 64

/** The keys of the commits of some types of entity, the earliest by their writers' clocks first. The index lags by a moment. */
export function commitKeysByTime(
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

/** Any number of commits may share a time. Of those, the earlier partitions' have all been read, and the later ones' not at all. */
function resumed(partition: string, last: Cursor): Pick<Query, 'partition' | 'from' | 'after'> {
  const time = last[timeAttribute] as string
  const order = compareKeys(partition, last[shardAttribute] as string)
  if (order === 0) return { partition, from: time, after: last }
  return { partition, from: order < 0 ? `${time}!` : time }
}

export function cursorAt(entry: Item): Cursor {
  const { pk, sk } = entry
  return { pk, sk, [shardAttribute]: entry[shardAttribute] as string, [timeAttribute]: entry[timeAttribute] as string }
}
