import { type Commit, commitIn, indexShards } from '../commit'
import { type Stream, streamKey } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { joinKey, keyText } from '../../store/keys'
import { storeLimits } from '../../store/limits'
import { mergePartitions } from '../../store/merge'
import { eventIndexes, type Key } from '../../store/store'

/** ISO times, both inclusive. */
export interface Period {
  readonly from?: string
  readonly to?: string
}

/** The partitions that one type of stream has in either index. */
export function indexPartitions(type: string): string[] {
  return Array.from({ length: indexShards }, (_, shard) => joinKey(type, shard))
}

/** One stream's commits, the last first. */
export async function* commitsBackwards(
  { tables }: Invocation,
  stream: Stream,
  expected: number | undefined,
): AsyncGenerator<Commit, void> {
  const query = { table: 'events', descending: true, limit: expected } as const
  for await (const item of mergePartitions(tables, [streamKey(stream)], query)) yield commitIn(item)
}

/** The commits of all streams of one type, the latest by their writers' clocks first. The index lags by a moment. */
export async function* commitsByTime(
  { tables }: Invocation,
  type: string,
  period: Period,
  expected: number | undefined,
): AsyncGenerator<Commit, void> {
  const query = { table: 'events', index: 'byTime', descending: true, limit: expected, ...period } as const
  let keys: Key[] = []
  async function* fetch(): AsyncGenerator<Commit, void> {
    const items = await tables.getMany('events', keys)
    for (const key of keys) {
      const item = items.get(keyText(key))
      if (item) yield commitIn(item)
    }
    keys = []
  }

  let chunk = Math.min(expected ?? Infinity, storeLimits.batchKeys)
  for await (const key of mergePartitions(tables, indexPartitions(type), query, eventIndexes.byTime.sort)) {
    if (keys.push(key) < chunk) continue
    yield* fetch()
    chunk = Math.min(chunk * 2, storeLimits.batchKeys)
  }
  yield* fetch()
}
