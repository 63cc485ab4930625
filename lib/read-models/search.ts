import { TimeoutError } from '../errors/errors'
import { compileFilter } from '../filters/filter'
import type { Invocation } from '../runtime/runtime'
import { compareKeys, joinKey, unescapeKey } from '../store/keys'
import type { Item, Query } from '../store/store'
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
  const { model, clock, deadline } = invocation
  const { name } = view.readModel
  const matches = await compileFilter(filter, { model, name })
  const start = after === undefined ? undefined : joinKey(after)
  const range = descending ? { descending, to: start } : { from: start }
  const buckets = Array.from({ length: view.generation.buckets }, (_, bucket) =>
    inGrowingPages(invocation, { table: 'views', partition: bucketKey(view, bucket), limit: expected, ...range }),
  )

  for await (const { sk, data } of merge(buckets, descending ? -1 : 1)) {
    if (clock.now() > deadline) throw new TimeoutError(`The search of ${name} ran out of time before its last row.`)
    if (typeof data !== 'string' || sk === start) continue
    const row = model.codec.parse(data, name) as object
    if (matches(row)) yield { id: unescapeKey(sk), row, size: data.length }
  }
}

/** A short list reads little, and a selective filter soon reads whole pages. */
async function* inGrowingPages({ tables }: Invocation, query: Query): AsyncGenerator<Item, void> {
  let { limit, after } = query
  do {
    const page = await tables.page({ ...query, limit, after })
    yield* page.items
    after = page.next
    limit = limit !== undefined && limit < 1000 ? limit * 8 : undefined
  } while (after)
}

async function* merge(sources: AsyncGenerator<Item, void>[], direction: 1 | -1): AsyncGenerator<Item, void> {
  const heads = await Promise.all(sources.map(async (source) => ({ source, item: (await source.next()).value })))
  for (;;) {
    let first: (typeof heads)[number] | undefined
    for (const head of heads) {
      if (head.item && (!first?.item || direction * compareKeys(head.item.sk, first.item.sk) < 0)) first = head
    }
    if (!first?.item) return
    yield first.item
    first.item = (await first.source.next()).value
  }
}
