import { failureId, readFailure } from '../../events/consumers/failures'
import type { TaskKind, TaskRun } from '../../jobs/kind'
import type { Step } from '../../model/task'
import { forgetPointers, markStale, readEntry, servingIn } from '../../read-models/catalog'
import { dependsOnOrder, type View } from '../../read-models/view'
import type { Invocation } from '../../runtime/runtime'
import { type ByTime, replayByTime, startByTime } from './by-time'
import { clearOvertaken, describeFailure, type Fill, fillPage, findGaps, type Gaps } from './fill'
import { announce, discard, switchOver, viewsOfJob } from './generations'

// What every rebuild goes through: it begins, fills its views, judges them, and switches to them.

export interface RebuildStage extends Fill {
  /** The replay by commit time, which comes before the scan. */
  readonly byTime?: ByTime
  /** The scan has been handed to a task for each segment. */
  readonly split?: boolean
  /** The rows are fit to serve, and some may be serving already. */
  readonly accepted?: Accepted
}

interface Accepted {
  readonly parked: number
  /** The generations' numbers, by read model. The first release noted none. */
  readonly generations?: Readonly<Record<string, number>>
  /** Those that depend on the order between entities, and will get a parked entity's events after all the others. */
  readonly unordered?: readonly string[]
}

/** What to do about a failure in the new rows. With `each`, only the views that it holds up wait. */
type OnFailure = 'fail' | 'switch' | 'wait' | 'each'

interface Segment {
  readonly readModels: readonly string[]
  /** The entity types whose snapshots are made anew. */
  readonly entities?: readonly string[]
  readonly segment?: number
}

/** Replays one part of the event table. Its result is the number of events. */
export const segmentTask: TaskKind<Segment, Fill> = {
  async step(invocation, { job, input: { readModels, entities, segment }, state = { events: 0, segment } }) {
    const views = await viewsOfJob(invocation, readModels, job)
    if (views.length === 0 && readModels.length > 0) return { result: state.events }
    const fill = await fillPage(invocation, { views }, state, entities)
    const progress = { done: fill.events, unit: 'events' }
    return fill.done ? { result: fill.events, progress } : { state: fill, progress }
  },
}

/** Announces a generation for each read model. */
export async function begin(invocation: Invocation, names: readonly string[], job: string): Promise<RebuildStage> {
  for (const name of names) {
    const readModel = invocation.model.readModels.get(name)
    if (!readModel) throw new Error(`The read model ${name} has left the app since the job was started.`)
    await announce(invocation, readModel, job)
  }
  return { events: 0, byTime: startByTime(invocation, await viewsOfJob(invocation, names, job)) }
}

type Going = Extract<Step<RebuildStage>, { state: RebuildStage }>

/** Takes the replay into a job's views a step further. */
export async function fill(
  invocation: Invocation,
  { job, children }: Pick<TaskRun<unknown, unknown>, 'job' | 'children'>,
  views: readonly View[],
  {
    readModels,
    entities,
    restarts,
    onFailure,
  }: Segment & { readonly restarts?: number; readonly onFailure: OnFailure },
  state: RebuildStage,
): Promise<Going> {
  if (state.byTime) return fillByTime(invocation, job, views, onFailure, state.byTime)
  const { segments = 1 } = invocation.store
  const names = Array.from(
    { length: segments },
    (_, at) => `Segment ${at + 1}${restarts ? `, try ${restarts + 1}` : ''}`,
  )
  if (state.split) {
    const own = (await children()).filter(({ name }) => names.includes(name))
    return { state: { done: true, events: own.reduce((sum, { result }) => sum + Number(result), 0) } }
  }
  const page = await fillPage(invocation, { views }, state, entities)
  if (page.done || segments === 1) return { state: page, progress: { done: page.events, unit: 'events' } }
  // A table of one page is not worth splitting. The segments meet that page again, and find it done.
  const spawn = names.map((name, segment) => ({
    name,
    kind: 'segment',
    input: { readModels, entities, segment } satisfies Segment,
  }))
  return { state: { events: 0, split: true }, spawn }
}

/**
 * Takes the replay by time a step further. A failure stops the replay, since an entity that was resumed later would
 * come after all the others.
 */
async function fillByTime(
  invocation: Invocation,
  job: string,
  views: readonly View[],
  onFailure: OnFailure,
  from: ByTime,
): Promise<Going> {
  const failure = from.stop && (await readFailure(invocation, failureId(from.stop.consumer, from.stop.stream)))
  if (!failure) {
    const byTime = await replayByTime(invocation, views, job, from, { stopsAtFailure: onFailure !== 'switch' })
    return { state: { events: 0, byTime }, progress: { done: (byTime ?? from).events, unit: 'events' } }
  }
  const { consumer, stream } = failure
  const stopped = views
    .map(({ readModel }) => readModel)
    .filter((it) =>
      consumer.kind === 'reducer' ? dependsOnOrder(it) && it.projections.has(stream.type) : it.name === consumer.name,
    )
    .map(({ name }) => name)
  const canGoOn = ({ readModel }: View): boolean =>
    ![readModel.name, ...readModel.looksUp].some((name) => stopped.includes(name))
  if (stopped.length > 0 && (onFailure !== 'each' || !views.some(canGoOn))) {
    return waitFor(invocation, { count: 1, summary: `${describeFailure(failure)}.` }, onFailure, {
      events: 0,
      byTime: from,
    })
  }
  // The other views share this replay and can go on, so the stopped ones are discarded. A later job rebuilds those
  // alone, and waits for the failure.
  await discard(invocation, stopped, job)
  return { state: { events: 0, byTime: { ...from, stop: undefined } } }
}

function waitFor({ deployGrace }: Invocation, gaps: Gaps, onFailure: OnFailure, state: RebuildStage): Going {
  if (onFailure === 'fail') {
    throw new Error(
      `${gaps.summary} The old rows still serve. See \`varve failures list\`, then fix the code or skip the event, and rebuild. Or pass --accept-failures.`,
    )
  }
  return {
    state,
    // On a laptop the fix is probably about to be saved, so the job looks again sooner.
    wait: deployGrace === 0 ? 3000 : 30_000,
    blockedBy: `${gaps.summary} Retry or skip what \`varve failures list\` shows.`,
    progress: { done: 0, total: gaps.count, unit: 'failures to retry or skip' },
  }
}

/** Decides whether filled views may serve. */
export async function judge(
  invocation: Invocation,
  views: readonly View[],
  { onFailure }: { readonly onFailure: OnFailure },
  state: RebuildStage,
): Promise<Going> {
  const accept = (accepted: readonly View[], gaps?: Gaps): Going => {
    const generations = Object.fromEntries(
      accepted.map(({ readModel, generation }) => [readModel.name, generation.number]),
    )
    const unordered = accepted
      .filter(({ readModel }) => dependsOnOrder(readModel) && lacksEvents(readModel, gaps))
      .map(({ readModel }) => readModel.name)
    const { events } = state
    return {
      state: { ...state, accepted: { parked: gaps?.count ?? 0, generations, unordered } },
      progress: { done: events, total: events, unit: 'events' },
    }
  }
  const gaps = await findGaps(invocation, views)
  if (!gaps || onFailure === 'switch') return accept(views, gaps)
  const isWhole = ({ readModel }: View): boolean => !lacksEvents(readModel, gaps)
  if (onFailure === 'each' && views.some(isWhole)) return accept(views.filter(isWhole))
  return waitFor(invocation, gaps, onFailure, state)
}

function lacksEvents({ name, looksUp }: View['readModel'], gaps: Gaps | undefined): boolean {
  return [name, ...looksUp].some((it) => gaps?.readModels?.includes(it))
}

/** Returns the read models that now serve the accepted rows, or later ones. A deploy may have spoilt some at the last moment. */
export async function switchAccepted(
  invocation: Invocation,
  names: readonly string[],
  job: string,
  { generations, unordered = [] }: Accepted,
): Promise<string[]> {
  // The first release noted no numbers, and its rows are switched as they are.
  if (generations) await viewsOfJob(invocation, names, job)
  await switchOver(invocation, names, job)
  for (const name of unordered) await markStale(invocation, name, generations?.[name] ?? 0, 'unordered')
  forgetPointers(invocation)
  const switched: string[] = []
  for (const name of names) {
    const serving = servingIn(await readEntry(invocation, name))
    if (serving && serving.number >= (generations?.[name] ?? 0)) switched.push(name)
  }
  await clearOvertaken(invocation, switched)
  return switched
}
