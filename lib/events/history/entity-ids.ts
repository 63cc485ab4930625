import { InvalidParameterError } from '../../base/errors'
import { indexShards } from '../commit'
import { streamKey, streamOf } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { checkedId } from '../../store/keys'
import { mergePartitions } from '../../store/merge'
import { checkedLimit } from '../../store/paging'
import { eventIndexes } from '../../store/store'
import type { UUID } from '../../model/values/uuid'
import { indexPartitions } from './commits'

export interface PaginatedEntitiesIdsResult {
  items: { entityID: UUID }[]
  count: number
  /** Present only if another id follows. */
  cursor?: { entityID: UUID }
}

const maxLimit = 100_000

/** A page of the ids that have events, in order. It reads an index, so the newest may be missing for a moment. */
export async function listEntityIds(
  { tables }: Invocation,
  type: string,
  limit: number,
  afterCursor?: { readonly entityID?: unknown },
): Promise<PaginatedEntitiesIdsResult> {
  if (checkedLimit(limit) > maxLimit)
    throw new InvalidParameterError(`Varve.entitiesIDs takes a limit up to ${maxLimit}.`)
  const from = afterCursor
    ? streamKey({ type, id: checkedId(afterCursor.entityID, 'afterCursor.entityID') })
    : undefined
  const query = { table: 'events', index: 'byEntity', from, limit: Math.ceil((2 * limit) / indexShards) + 2 } as const

  const items: { entityID: UUID }[] = []
  for await (const { pk } of mergePartitions(tables, indexPartitions(type), query, eventIndexes.byEntity.sort)) {
    if (items.length === limit) return { items, count: limit, cursor: items.at(-1) }
    if (pk !== from) items.push({ entityID: streamOf(pk).id })
  }
  return { items, count: items.length }
}
