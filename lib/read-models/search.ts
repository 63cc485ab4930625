import { TimeoutError } from '../errors/errors'
import { compileFilter } from '../filters/filter'
import type { Invocation } from '../runtime/runtime'
import { joinKey, unescapeKey } from '../store/keys'
import { mergePartitions } from '../store/merge'
import { bucketKey, type View } from './view'

export interface Match {
  readonly id: string
  readonly row: object
  /** The length of the row as it is stored. */
  readonly size: number
}

export interface Range {
  /** Only the ids that come after this one, in the direction of travel. */
  readonly after?: string
  readonly descending?: boolean
  /** How many rows the caller expects to take. It sizes the first reads, and limits nothing. */
  readonly expected?: number
}

/**
 * The rows of a view that match a filter, read consistently and in id order. It holds one page of each
 * bucket at a time, and throws `TimeoutError` rather than read past the invocation's deadline.
 */
export async function* matchingRows(
  invocation: Invocation,
  view: View,
  filter: unknown,
  { after, descending = false, expected }: Range = {},
): AsyncGenerator<Match, void> {
  const { model, tables, clock, deadline } = invocation
  const { name } = view.readModel
  const matches = await compileFilter(filter, { model, name })
  const start = after === undefined ? undefined : joinKey(after)
  const range = descending ? { descending, to: start } : { from: start }
  const buckets = Array.from({ length: view.generation.buckets }, (_, bucket) => bucketKey(view, bucket))

  for await (const { sk, data } of mergePartitions(tables, buckets, { table: 'views', limit: expected, ...range })) {
    if (clock.now() > deadline) throw new TimeoutError(`The search of ${name} ran out of time before its last row.`)
    if (typeof data !== 'string' || sk === start) continue
    const row = model.codec.parse(data, name) as object
    if (matches(row)) yield { id: unescapeKey(sk), row, size: data.length }
  }
}
