import { chunksOf } from '../../base/parallel'
import { startJob } from '../../jobs/start'
import type { TaskKind } from '../../jobs/kind'
import type { Task } from '../../model/task'
import { fencesRetired, markRetired } from '../../read-models/retired'
import { generationPrefixes } from '../../read-models/view'
import type { Invocation } from '../../runtime/runtime'
import { storeLimits } from '../../store/limits'
import type { Cursor, Write } from '../../store/store'
import { type Retiree, type Retirement, retirementJob, unlist } from './generations'

interface State {
  /** How many times the table has been gone through. */
  readonly passes: number
  readonly cursor?: Cursor
  readonly removed: number
}

/** Longer than any invocation lasts. By then, no projector still knows of a generation that was unlisted. */
const longestBatch = 16 * 60_000

/**
 * Whether a task has yet to remove one of the generations that `matters` picks. Where functions run side by side, that
 * includes what a slow projector has added.
 */
export function isStillRetiring(
  invocation: Invocation,
  task: Task,
  matters: (generation: Retiree) => boolean,
): boolean {
  if (task.kind !== 'retire' || !(task.input as Retirement).generations.some(matters)) return false
  return !fencesRetired(invocation) || !(task.state as State | undefined)?.passes
}

/** Removes generations: at once, so that their data is gone, and again later, for what a slow projector has added. */
export const retireTask: TaskKind<Retirement, State> = {
  async step(invocation, { input: { generations, after }, state }) {
    if (!state) return { state: { passes: 0, removed: 0 }, wait: after }
    const { tables } = invocation
    const { passes, cursor } = state
    if (passes === 0 && !cursor) {
      for (const generation of generations) {
        await unlist(invocation, generation)
        await markRetired(invocation, generation.readModel, generation.number)
      }
    }

    // Checkpoints and index entries lie in partitions that nothing lists, so only a scan finds them.
    const prefixes = generations.flatMap(({ readModel, number }) => generationPrefixes(readModel, number))
    const { items, next } = await tables.scan('views', cursor)
    const deletions = items
      .filter(({ pk }) => prefixes.some((prefix) => pk.startsWith(prefix)))
      .map(({ pk, sk }): Write => ({ op: 'delete', table: 'views', key: { pk, sk } }))
    for (const chunk of chunksOf(deletions, storeLimits.transactionWrites)) await tables.write(chunk)

    const removed = state.removed + deletions.length
    const progress = { done: removed, unit: 'items' }
    if (next) return { state: { passes, cursor: next, removed }, progress }
    // The rows may hold what has been erased since.
    if (removed > 0) await invocation.store.scrub?.()
    return passes === 0
      ? { state: { passes: 1, removed }, wait: longestBatch, progress }
      : { result: { removed }, progress }
  },
  // Nothing else knows of these rows any more, so the work is handed on.
  async abandon(invocation, { input }) {
    await startJob(invocation, retirementJob({ ...input, after: longestBatch }))
  },
}
