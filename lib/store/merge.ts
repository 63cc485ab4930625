import { compareKeys } from './keys'
import type { Item, Query } from './store'
import type { Tables } from './tables'

/**
 * The items of several partitions as one sequence, ordered by the attribute that they are sorted on.
 * Of items with the same value, those of an earlier partition come first. It holds one page of each. `limit` sizes only the first pages: a short list reads little, and a long one whole pages.
 */
export async function* mergePartitions(
  tables: Tables,
  partitions: readonly (string | Pick<Query, 'partition' | 'from' | 'after'>)[],
  query: Omit<Query, 'partition'>,
  sortAttribute = 'sk',
): AsyncGenerator<Item, void> {
  const direction = query.descending ? -1 : 1
  const precedes = (a: Item, b: Item): boolean =>
    direction * compareKeys(a[sortAttribute] as string, b[sortAttribute] as string) < 0
  const heads = await Promise.all(
    partitions.map(async (partition) => {
      const source = inGrowingPages(tables, {
        ...query,
        ...(typeof partition === 'string' ? { partition } : partition),
      })
      return { source, item: (await source.next()).value }
    }),
  )
  for (;;) {
    let first: (typeof heads)[number] | undefined
    for (const head of heads) if (head.item && (!first?.item || precedes(head.item, first.item))) first = head
    if (!first?.item) return
    yield first.item
    first.item = (await first.source.next()).value
  }
}

async function* inGrowingPages(tables: Tables, query: Query): AsyncGenerator<Item, void> {
  let { limit, after } = query
  do {
    const page = await tables.page({ ...query, limit, after })
    yield* page.items
    after = page.next
    limit = limit !== undefined && limit < 1000 ? limit * 8 : undefined
  } while (after)
}
