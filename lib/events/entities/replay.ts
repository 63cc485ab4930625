import { isRemoval, noticeIn } from '../amendments'
import { type Commit, headAfter } from '../commit'
import { readCommits } from '../log'
import type { Head, Snapshot, Stream } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import type { Clock } from '../../base/clock'
import { applyEvent, ReducerError } from './reduce'
import { emptySnapshot, snapshotEvery } from './snapshots'
import { EntityState } from './state'

export interface Replay {
  readonly stream: Stream
  readonly base: Snapshot
  /** The commits after `base`. */
  readonly commits: AsyncIterable<Commit> | readonly Commit[]
  /** The commits from the first on, should a notice void the work so far. By default, all of the stream's. */
  readonly fromStart?: () => AsyncIterable<Commit>
  /**
   * Called once for each event, in order. `encode` gives the entity after it, or for a removal, before it.
   * It is absent if there is nothing to project.
   */
  readonly onEvent?: (version: number, commit: Commit, encode: (() => string) | undefined) => void
  /** Asked after a commit, with its last version, whether to stop there. */
  readonly enough?: (version: number) => boolean
}

/** How much of the time that is left a replay may take. The rest is for storing how far it has come. */
const shareOfTime = 0.8

/** For `enough`: whether a replay from `base` that begins now is running out of time. A short one never is. */
export function lateAfter(clock: Clock, deadline: number, base: Snapshot): (version: number) => boolean {
  const limit = clock.now() + shareOfTime * (deadline - clock.now())
  return (version) => version - base.version >= 2 * snapshotEvery && clock.now() >= limit
}

/** Folds commits into an entity. Commands, projections and rebuilds all come through here, so they agree. */
export async function replay(invocation: Invocation, request: Replay): Promise<Snapshot> {
  const { stream, onEvent, enough } = request
  const withdrawn = new Set<number>()
  let { base, commits } = request
  let reported = base.version
  /** The version of the notice that restarted the replay. Stopping before it would make the next replay restart too. */
  let restartedFor = 0
  const fromStart = (): AsyncIterable<Commit> => request.fromStart?.() ?? readCommits(invocation, stream, 1)

  restart: for (;;) {
    let state = new EntityState(invocation, stream.type, base.data)
    const encode = (): string => state.encode() as string
    let head: Head = base
    let { anchor } = base
    /**
     * A reducer's error is held back, since a later notice may withdraw the event that failed. A caller with `onEvent`
     * needs every state, so it gets the error at once.
     */
    let failure: ReducerError | undefined

    for await (const commit of commits) {
      for (const [offset, event] of commit.events.entries()) {
        const version = commit.version + offset
        if (event.skipped || event.redacted) withdrawn.add(version)

        const notice = noticeIn(event)
        if (isRemoval(notice) && version > reported) onEvent?.((reported = version), commit, state.entity && encode)
        if (notice?.type === 'EntityErased') {
          state = new EntityState(invocation, stream.type, undefined)
          failure = undefined
        }

        const target =
          notice?.type === 'EventSkipped' || notice?.type === 'EventDeleted' ? notice.data.version : undefined
        if (target !== undefined && !withdrawn.has(target)) {
          // The entity so far may include that event, and a reducer cannot be run backwards.
          withdrawn.add(target)
          restartedFor = version
          base = emptySnapshot
          commits = fromStart()
          continue restart
        }

        let isNews = notice?.type === 'EntityTouched' && state.entity !== undefined
        const counts = notice ? notice.type === 'EntityMigrated' : !event.kind && !withdrawn.has(version)
        try {
          if (counts && !failure) {
            let next = applyEvent(invocation, commit, version, state.entity)
            if (next instanceof Promise) next = await next
            if (next) state.advance(next, commit, version)
            else if (state.entity) await state.undo()
            isNews = next !== undefined
          }
        } catch (error) {
          if (onEvent || !(error instanceof ReducerError)) throw error
          failure = error
        }
        if (version > reported) onEvent?.((reported = version), commit, isNews ? encode : undefined)
      }
      head = headAfter(commit)
      anchor = { version: commit.version, id: commit.id }
      if (!failure && head.version >= Math.max(reported, restartedFor) && enough?.(head.version)) break
    }
    if (failure) throw failure
    return { version: head.version, epoch: head.epoch, data: state.encode(), storedAt: base.storedAt, anchor }
  }
}
