import { isPostponement } from '../events/consumers/postponement'
import { streamOf } from '../store/stream'
import { writableViews } from '../read-models/projections/claims'
import { projectInOrder } from '../read-models/projections/in-order'
import { liveViews } from '../read-models/catalog'
import { dependsOnOrder } from '../read-models/view'
import { batchesByTime, commitsOf, cursorAfter } from '../read-models/projections/timeline'
import type { Invocation } from '../runtime/runtime'
import { type Cursor, eventIndexes, type Item } from '../store/store'
import { type CatchUp, catchUp } from './catch-up'

/**
 * An operator's catch-up, which may have a whole history to deliver, as after a restore. A scan meets the entities in no
 * useful order, so rows that depend on the order get the commits by time first. Its cursor is then one of that index.
 */
export async function catchUpInOrder(invocation: Invocation, cursor: Cursor | undefined): Promise<CatchUp> {
  if (cursor && !(eventIndexes.byTime.partition in cursor)) return catchUp(invocation, cursor)
  const ordered = await deliverByTime(invocation, cursor)
  // The scan would deliver what is left out of order.
  if (!ordered.done || ordered.postponed > 0) return ordered
  const scanned = await catchUp(invocation)
  return scanned.done ? scanned : { ...scanned, cursor: scanned.cursor ?? ordered.cursor }
}

/** It counts no commits, since the scan goes through them all again. */
async function deliverByTime(invocation: Invocation, from: Cursor | undefined): Promise<CatchUp> {
  const { model, clock, deadline, logger } = invocation
  const readModels = [...model.readModels.values()].filter(dependsOnOrder)
  const types = new Set(readModels.flatMap(({ projections }) => [...projections.keys()]))
  const halfTime = (clock.now() + deadline) / 2
  let cursor = from
  let entries: readonly Item[] = []
  try {
    for await (entries of batchesByTime(invocation, types, { after: from })) {
      if (cursor !== from && clock.now() >= halfTime) return { done: false, cursor, commits: 0, postponed: 0 }
      await deliver(invocation, entries)
      cursor = cursorAfter(entries)
    }
    return { done: true, cursor, commits: 0, postponed: 0 }
  } catch (error) {
    if (!isPostponement(error) || entries.length === 0) throw error
    if (clock.now() >= deadline) return { done: false, cursor, commits: 0, postponed: 0 }
    logger.warn('The catch-up stops here, since later commits would reach some rows out of order', error)
    return { done: true, commits: 0, postponed: entries.length }
  }
}

async function deliver(invocation: Invocation, entries: readonly Item[]): Promise<void> {
  const types = entries.map(({ pk }) => streamOf(pk).type)
  const readModels = new Set(types.flatMap((type) => invocation.model.entities.get(type)?.readModels ?? []))
  const views = await writableViews(invocation, await liveViews(invocation, [...readModels], types))
  const ordered = views.filter(({ readModel }) => dependsOnOrder(readModel))
  await projectInOrder(invocation, ordered, await commitsOf(invocation, entries))
}
