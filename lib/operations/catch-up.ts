import { createReactor } from '../event-handlers/reactor'
import { createProjector } from '../read-models/projections/projector'
import type { Invocation } from '../runtime/runtime'
import { keyText } from '../store/keys'
import type { Change, Cursor } from '../store/store'

export interface CatchUp {
  /** Whether the scan reached the end of the table. If not, go on from `cursor`. */
  readonly done: boolean
  readonly cursor?: Cursor
  /** How many commits were gone through. */
  readonly commits: number
  /** How many of them a consumer could not take now, as in an outage. Only another catch-up returns to those. */
  readonly postponed: number
}

/** Gives consumers the commits that lie just after `cursor`. Returns the ids of those that were postponed. */
export type BatchDelivery = (batch: readonly Change[], cursor: Cursor | undefined) => Promise<readonly string[]>

const batchSize = 100

/**
 * Brings every consumer that is not parked past every commit that was stored when the scan began.
 * Each commit is offered as a stream record would be, so checkpoints absorb what was done before.
 */
export async function catchUp(
  invocation: Invocation,
  cursor?: Cursor,
  deliver: BatchDelivery = (batch) => deliverBatch(invocation, batch),
): Promise<CatchUp> {
  const isLate = (): boolean => invocation.clock.now() >= invocation.deadline
  let progress = { cursor, commits: 0, postponed: 0 }

  while (!isLate()) {
    const { items, next } = await invocation.tables.scan('events', progress.cursor)
    for (let start = 0; start < items.length; start += batchSize) {
      const batch = items.slice(start, start + batchSize).map((item) => ({ id: keyText(item), item }))
      const again = isLate() ? undefined : await deliver(batch, progress.cursor)
      if (!again || (again.length > 0 && isLate())) return { done: false, ...progress }
      const { pk, sk } = (batch.at(-1) as Change).item
      progress = {
        cursor: { pk, sk },
        commits: progress.commits + batch.length,
        postponed: progress.postponed + again.length,
      }
    }
    if (!next) return { done: true, commits: progress.commits, postponed: progress.postponed }
    progress = { ...progress, cursor: next }
  }
  return { done: false, ...progress }
}

export async function deliverBatch(invocation: Invocation, batch: readonly Change[]): Promise<string[]> {
  const unprojected = await createProjector(invocation).consume(batch, invocation.deadline)
  const unhandled = await createReactor(invocation).consume(batch, invocation.deadline)
  return [...new Set([...unprojected, ...unhandled])]
}
