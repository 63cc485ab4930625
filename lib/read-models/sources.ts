import type { Invocation } from '../runtime/runtime'
import { compareKeys, joinKey, keyText, separator } from '../store/keys'
import { storeLimits } from '../store/limits'
import { mergePartitions } from '../store/merge'
import type { Item, Key } from '../store/store'
import { rowKeyOfEntry } from './index-entries'
import type { Position } from './order'
import type { Plan } from './plan'
import { highest, lowest, pastSeparator } from './spans'
import { isShared, valueKey } from './value-key'
import { bucketKey, rowKey, type View } from './view'

export interface Travel {
  /** Where to start in an ordered plan. Rows at or just before it may still come. */
  readonly after?: Position
  readonly descending?: boolean
  /** How many rows the caller expects to take. It sizes the first reads, and limits nothing. */
  readonly expected?: number
}

/** A row's item, and the index entry that led to it. */
export interface Candidate {
  readonly item: Item
  readonly entry?: Key
}

interface Bounds {
  readonly from?: string
  readonly to?: string
}

/** Reads what a plan covers, consistently, holding one page of each partition at a time. */
export async function* readPlan(
  invocation: Invocation,
  view: View,
  plan: Plan,
  travel: Travel,
): AsyncGenerator<Candidate, void> {
  const { after, descending } = travel
  const start = after && rowKey(view, after.id, after.sequence).sk

  if (plan.kind === 'scan') {
    const buckets = Array.from({ length: view.generation.buckets }, (_, bucket) => bucketKey(view, bucket))
    for await (const item of readRanges(invocation, buckets, [{}], start, travel)) yield { item }
  } else if (plan.kind === 'index') {
    const { index, partitions, spans = [{}] } = plan
    const first = after && start && index.sort !== undefined ? entryStart(after, start, descending) : start
    const entries = readRanges(invocation, partitions, spans, first, travel)
    yield* fetchRows(invocation, entries, travel, (entry) => ({ key: rowKeyOfEntry(view, index, entry), entry }))
  } else if (view.generation.sequence === undefined) {
    const keys = inDirection(plan.ids, travel).map((id) => rowKey(view, id))
    const due = keys.filter(({ sk }) => start === undefined || compareKeys(sk, start) * (descending ? -1 : 1) > 0)
    yield* fetchRows(invocation, due, travel, (key) => ({ key }))
  } else {
    for (const id of inDirection(plan.ids, travel)) {
      const prefix = joinKey(id) + separator
      // Nothing follows a sequence value in its key, so the lower bound goes without its separator.
      const ranges = plan.sequences?.map(({ from, to }) => ({ from: prefix + from.replace(/#$/, ''), to: prefix + to }))
      const bounds = ranges ?? [{ from: prefix, to: joinKey(id) + pastSeparator }]
      for await (const item of readRanges(invocation, [rowKey(view, id).pk], bounds, start, travel)) yield { item }
    }
  }
}

/** Among the entries that share a value key, any may follow the position. */
function entryStart({ value }: Position, rowSortKey: string, descending: boolean | undefined): string {
  const key = valueKey(value)
  if (!isShared(key)) return key + separator + rowSortKey
  return key + (descending ? pastSeparator : separator)
}

async function* readRanges(
  { tables }: Invocation,
  partitions: readonly string[],
  ranges: readonly Bounds[],
  start: string | undefined,
  travel: Travel,
): AsyncGenerator<Item, void> {
  const { descending = false, expected } = travel
  let last = start
  for (let { from, to } of inDirection(ranges, travel)) {
    if (start !== undefined && descending) to = lowest(to ?? start, start)
    if (start !== undefined && !descending) from = highest(from ?? start, start)
    if (from !== undefined && to !== undefined && compareKeys(from, to) > 0) continue
    const query = { table: 'views', from, to, descending, limit: expected } as const
    for await (const item of mergePartitions(tables, partitions, query)) {
      // Bounds are inclusive, so the start comes too, and so can an item where two ranges meet.
      if (item.sk === start || (partitions.length === 1 && item.sk === last)) continue
      last = item.sk
      yield item
    }
  }
}

async function* fetchRows(
  { tables }: Invocation,
  keys: AsyncIterable<Key> | Iterable<Key>,
  { expected = Infinity }: Travel,
  locate: (key: Key) => { key: Key; entry?: Key },
): AsyncGenerator<Candidate, void> {
  let size = Math.min(expected, storeLimits.batchKeys)
  let batch: ReturnType<typeof locate>[] = []

  async function* flush(): AsyncGenerator<Candidate, void> {
    const wanted = batch.map(({ key }) => key)
    const items = await tables.getMany('views', wanted)
    for (const { key, entry } of batch) {
      const item = items.get(keyText(key))
      if (item) yield { item, entry }
    }
    batch = []
    size = Math.min(size * 2, storeLimits.batchKeys)
  }

  for await (const key of keys) if (batch.push(locate(key)) >= size) yield* flush()
  yield* flush()
}

function inDirection<T>(list: readonly T[], { descending }: Travel): readonly T[] {
  return descending ? list.toReversed() : list
}
