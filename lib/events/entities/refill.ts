import { isPostponement } from '../consumers/postponement'
import { readCommits } from '../log'
import type { Stream } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { keyText } from '../../store/keys'
import { ReducerError } from './reduce'
import { lateAfter, replay } from './replay'
import { snapshotEvery, snapshotFenceKey, snapshotIn, snapshotKey, storeSnapshot } from './snapshots'

/**
 * - `done`: the running code has a snapshot near that version, or can have none.
 * - `late`: time ran out, and another call goes on from where this one stopped.
 * - `failed`: a reducer fails on the way, or no progress could be stored.
 */
export type Refill = 'done' | 'late' | 'failed'

/**
 * Brings the running code's snapshot up to a version at which one has been stored before. No checkpoint is behind such a
 * version, whereas a snapshot at the head could be ahead of one, and so of no use to a projector.
 */
export async function refillSnapshot(invocation: Invocation, stream: Stream, version: number): Promise<Refill> {
  const keys = [snapshotKey(invocation, stream), snapshotFenceKey(stream)]
  const items = await invocation.tables.getMany('views', keys)
  const [own, fence] = keys.map((key) => items.get(keyText(key)))
  const base = snapshotIn(own)
  const earliest = Number(fence?.version ?? 0)
  if (version - base.version < snapshotEvery || version < earliest) return 'done'

  const isLate = lateAfter(invocation.clock, invocation.deadline, base)
  let late = false
  try {
    const commits = readCommits(invocation, stream, base.version + 1)
    const enough = (reached: number): boolean => reached >= version || (late = reached >= earliest && isLate(reached))
    await storeSnapshot(invocation, stream, await replay(invocation, { stream, base, commits, enough }))
  } catch (error) {
    if (error instanceof ReducerError && !isPostponement(error)) return 'failed'
    throw error
  }
  if (!late) return 'done'
  // An entity that is too large for a snapshot keeps no progress.
  const kept = snapshotIn(await invocation.tables.get('views', snapshotKey(invocation, stream)))
  return kept.version > base.version ? 'late' : 'failed'
}

/** Replaces the running code's snapshot, which is at `version`, with what a replay gives. */
export async function remakeSnapshot(invocation: Invocation, stream: Stream, version: number): Promise<void> {
  await invocation.tables.write([{ op: 'delete', table: 'views', key: snapshotKey(invocation, stream) }])
  await refillSnapshot(invocation, stream, version)
}
