import type { TaskKind } from '../../jobs/kind'
import type { BackfillInput } from '../../read-models/projections/backfill'
import { callsForRebuild, readStatuses } from '../../read-models/status'
import { discard, viewsOfJob, withSources } from './generations'
import { begin, fill, judge, type RebuildStage, switchAccepted } from './stages'

export interface Rebuild {
  readonly readModels: readonly string[]
  /** The entity types whose snapshots are made anew. */
  readonly entities?: readonly string[]
  /** What to do if a reducer or projection is parked in the new rows. */
  readonly onFailure: 'fail' | 'switch' | 'wait'
}

export interface RebuildResult {
  readonly readModels: readonly string[]
  readonly events: number
  /** How many failures were parked in the rows that now serve. */
  readonly parked: number
}

/** `restarting` is set between discarding the rows that a deploy has spoilt, and announcing others. */
type RebuildState = RebuildStage & { readonly restarts?: number; readonly restarting?: boolean }

const maxRestarts = 3

/** It switches all its read models or none. If a deploy changes one meanwhile, it starts over with the new code. */
export const rebuildTask: TaskKind<Rebuild, RebuildState> = {
  async step(invocation, run) {
    const { job, input, state } = run
    const readModels = withSources(invocation, input.readModels)
    const restarts = state?.restarts
    if (!state || state.restarting) return { state: { ...(await begin(invocation, readModels, job)), restarts } }

    const { events, accepted } = state
    if (accepted) {
      const switched = await switchAccepted(invocation, readModels, job, accepted)
      const result: RebuildResult = { readModels, events, parked: accepted.parked }
      if (switched.length === readModels.length)
        return { result, progress: { done: events, total: events, unit: 'events' } }
    } else {
      const views = await viewsOfJob(invocation, readModels, job)
      if (views.length === readModels.length) {
        const step = state.done
          ? await judge(invocation, views, input, state)
          : await fill(invocation, run, views, { ...input, readModels, restarts }, state)
        return { ...step, state: { ...step.state, restarts } }
      }
    }

    await discard(invocation, readModels, job)
    if (restarts === maxRestarts) {
      const error =
        'It had to start over too often: the code kept changing, or two versions of it are running. Rebuild again once that is over.'
      return { result: undefined, error }
    }
    return { state: { events: 0, restarts: (restarts ?? 0) + 1, restarting: true }, wait: invocation.deployGrace }
  },
  abandon: (invocation, { job, input }) => discard(invocation, withSources(invocation, input.readModels), job),
}

interface Backfill {
  /** Those that it has yet to switch. */
  readonly readModels?: readonly string[]
  readonly switched?: readonly string[]
  readonly progress?: RebuildStage
}

/**
 * A rebuild that nobody asked for or watches. Each read model switches once its own rows are whole, and waits for a failure
 * to be resolved rather than start over. One that a deploy changes meanwhile is dropped, for another job to take up.
 */
export const backfillTask: TaskKind<BackfillInput | undefined, Backfill> = {
  async step(invocation, run) {
    const { job, input, state } = run
    // Until a deploy is over, a projector with the earlier code may write to the new rows, and spoil them.
    if (!state) return { state: {}, wait: invocation.deployGrace }
    const { readModels, switched = [], progress } = state
    if (!readModels) {
      const due = (await readStatuses(invocation)).filter((status) => callsForRebuild(invocation, status))
      const names = due.map(({ readModel }) => readModel.name)
      return {
        state: {
          readModels: withSources(
            invocation,
            names.filter((name) => input?.readModels.includes(name) ?? true),
          ),
        },
      }
    }
    if (readModels.length === 0) {
      return { result: { readModels: switched, events: progress?.events ?? 0, parked: 0 } satisfies RebuildResult }
    }
    if (!progress) {
      const known = readModels.filter((name) => invocation.model.readModels.has(name))
      return { state: { readModels, progress: await begin(invocation, known, job) } }
    }
    if (progress.accepted) {
      const { generations } = progress.accepted
      const ready = generations ? Object.keys(generations) : readModels
      const done = [...switched, ...(await switchAccepted(invocation, ready, job, progress.accepted))]
      const rest = readModels.filter((name) => !ready.includes(name))
      return { state: { readModels: rest, switched: done, progress: { ...progress, accepted: undefined } } }
    }

    const views = await viewsOfJob(invocation, readModels, job)
    const names = views.map(({ readModel }) => readModel.name)
    if (names.length === 0) return { state: { ...state, readModels: [] }, progress: { done: 0, unit: 'events' } }
    const step = progress.done
      ? await judge(invocation, views, { onFailure: 'each' }, progress)
      : await fill(invocation, run, views, { readModels: names, onFailure: 'each' }, progress)
    return { ...step, state: { readModels: names, switched, progress: step.state } }
  },
  abandon: (invocation, { job, state }) => discard(invocation, state?.readModels ?? [], job),
}
