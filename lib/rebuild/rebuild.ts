import type { TaskKind, TaskRun } from '../jobs/kind'
import type { Step } from '../jobs/task'
import { outdated } from '../projections/backfill'
import { liveViews } from '../read-models/catalog'
import type { View } from '../read-models/view'
import type { Invocation } from '../runtime/runtime'
import { type Fill, fillPage, findGaps } from './fill'
import { announce, discard, switchOver, viewsOfJob } from './generations'

export interface Rebuild {
  readonly readModels: readonly string[]
  /** The entity types whose snapshots are dropped. */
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

interface Progress extends Fill {
  /** The scan has been handed to a task for each segment. */
  readonly split?: boolean
  /** The rows are fit to serve, and some may be serving already. */
  readonly accepted?: { readonly parked: number }
}

const recheckFailuresEvery = 30_000

export const rebuildTask: TaskKind<Rebuild, Progress> = {
  step: (invocation, run) => advance(invocation, run, run.input, run.state),
  abandon: (invocation, { job, input }) => discard(invocation, input.readModels, job),
}

interface Backfill {
  readonly readModels?: readonly string[]
  readonly progress?: Progress
}

/** A rebuild that nobody asked for or watches, so it waits for a failure to be resolved rather than start over. */
export const backfillTask: TaskKind<unknown, Backfill> = {
  async step(invocation, run) {
    const { state } = run
    // Until a deploy is over, a projector with the earlier code may take events that the scan has already passed.
    if (!state) return { state: {}, wait: invocation.deployGrace }
    const { readModels, progress } = state
    if (!readModels) {
      const all = [...invocation.model.readModels.values()]
      const names = outdated(all, await liveViews(invocation, all)).map(({ name }) => name)
      return names.length > 0 ? { state: { readModels: names } } : { result: { readModels: [], events: 0, parked: 0 } }
    }
    const step = await advance(invocation, run, { readModels, onFailure: 'wait' }, progress)
    return 'result' in step ? step : { ...step, state: { readModels, progress: step.state } }
  },
  abandon: (invocation, { job, state }) => discard(invocation, state?.readModels ?? [], job),
}

type Segment = Pick<Rebuild, 'readModels' | 'entities'> & Pick<Fill, 'segment'>

/** Replays one part of the event table. Its result is the number of events. */
export const segmentTask: TaskKind<Segment, Fill> = {
  async step(invocation, { job, input: { readModels, entities, segment }, state = { events: 0, segment } }) {
    const fill = await fillPage(invocation, await allViews(invocation, readModels, job), state, entities)
    const progress = { done: fill.events, unit: 'events' }
    return fill.done ? { result: fill.events, progress } : { state: fill, progress }
  },
}

async function allViews(invocation: Invocation, readModels: readonly string[], job: string): Promise<View[]> {
  const views = await viewsOfJob(invocation, readModels, job)
  if (views.length < readModels.length) throw new Error('A read model has left the app since the job was started.')
  return views
}

export async function announceAll(invocation: Invocation, names: readonly string[], job: string): Promise<void> {
  for (const name of names) {
    const readModel = invocation.model.readModels.get(name)
    if (!readModel) throw new Error(`The read model ${name} has left the app since the job was started.`)
    await announce(invocation, readModel, job)
  }
}

async function advance(
  invocation: Invocation,
  { job, children }: Pick<TaskRun<unknown, unknown>, 'job' | 'children'>,
  { readModels, entities, onFailure }: Rebuild,
  state: Progress | undefined,
): Promise<Step<Progress>> {
  if (!state) {
    await announceAll(invocation, readModels, job)
    return { state: { events: 0 } }
  }
  const { events, accepted } = state
  const progress = { done: events, total: events, unit: 'events' }
  if (accepted) {
    await switchOver(invocation, readModels, job)
    return { result: { readModels, events, ...accepted } satisfies RebuildResult, progress }
  }

  if (state.split) {
    return { state: { done: true, events: (await children()).reduce((sum, { result }) => sum + Number(result), 0) } }
  }
  const views = await allViews(invocation, readModels, job)
  if (!state.done) {
    const fill = await fillPage(invocation, views, state, entities)
    const { segments = 1 } = invocation.store
    if (fill.done || segments === 1) return { state: fill, progress: { done: fill.events, unit: 'events' } }
    // A table of one page is not worth splitting. The segments meet that page again, and find it done.
    const spawn = Array.from({ length: segments }, (_, segment) => {
      const input: Segment = { readModels, entities, segment }
      return { name: `Segment ${segment + 1}`, kind: 'segment', input }
    })
    return { state: { events: 0, split: true }, spawn }
  }

  const gaps = await findGaps(invocation, views)
  if (!gaps || onFailure === 'switch') return { state: { ...state, accepted: { parked: gaps?.count ?? 0 } }, progress }
  if (onFailure === 'wait') {
    return {
      state,
      wait: recheckFailuresEvery,
      blockedBy: `${gaps.summary} Retry or skip what \`varve failures list\` shows.`,
      progress: { done: 0, total: gaps.count, unit: 'failures to retry or skip' },
    }
  }
  throw new Error(
    `${gaps.summary} The old rows still serve. See \`varve failures list\`, then fix the code and rebuild, or pass --accept-failures.`,
  )
}
