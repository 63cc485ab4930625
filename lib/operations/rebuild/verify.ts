import { snapshotKey, snapshotOwner } from '../../events/entities/snapshots'
import type { TaskKind } from '../../jobs/kind'
import type { Step } from '../../model/task'
import { readEntry, servingIn } from '../../read-models/catalog'
import { bucketKey, rowKey, type View } from '../../read-models/view'
import type { Invocation } from '../../runtime/runtime'
import { keyText, splitKey } from '../../store/keys'
import type { Cursor } from '../../store/store'
import { type ByTime, replayByTime } from './by-time'
import { compareRows, compareSnapshot, type Difference } from './compare'
import { clearOvertaken, type Fill, fillPage, findGaps, type Gaps } from './fill'
import { discard, viewsOfJob } from './generations'
import { begin } from './stages'

export interface Verification {
  readonly readModels: readonly string[]
  /** The entity types whose snapshots are checked. */
  readonly entities: readonly string[]
}

export interface Verdict {
  readonly rows: number
  readonly snapshots: number
  readonly differing: number
  /** The first of them. */
  readonly differences: readonly Difference[]
  /** Rows that changed too often to be compared. */
  readonly unsettled: number
  /** Failures that kept the replay from being whole. */
  readonly gaps?: Gaps
}

/** The buckets of each read model are gone through twice: the rows that serve, then those that only the replay has. */
interface RowPosition {
  readonly readModel: number
  readonly pass: number
  readonly cursor?: Cursor
}

/** `snapshots` is the last phase of a job that the first release began. Any other checks them first, as `entities`. */
type State = { readonly verdict: Verdict } & (
  | { readonly phase: 'entities' | 'snapshots'; readonly cursor?: Cursor }
  | { readonly phase: 'replay'; readonly fill: Fill & { readonly byTime?: ByTime } }
  | { readonly phase: 'rows'; readonly at: RowPosition }
  | { readonly phase: 'end' }
)

const maxListed = 100
const snapshotsPerStep = 100

const nothingFound: Verdict = { rows: 0, snapshots: 0, differing: 0, differences: [], unsettled: 0 }

/**
 * Compares stored state with a replay into generations that never serve. Projectors keep those generations up to date
 * too, so writes can go on. For them a projector reduces each entity from the start, which would repair a wrong
 * snapshot before it was compared. So the snapshots are checked first.
 */
export const verifyTask: TaskKind<Verification, State> = {
  async step(
    invocation,
    { job, input: { readModels, entities }, state = { phase: 'entities', verdict: nothingFound } },
  ) {
    if (state.phase === 'end') {
      await endTrial(invocation, readModels, job)
      return { result: state.verdict }
    }
    if (state.phase !== 'replay' && state.phase !== 'rows') {
      const { verdict, cursor } = await checkSnapshots(invocation, entities, state.cursor, state.verdict)
      const progress = { done: verdict.snapshots, unit: 'snapshots' }
      if (cursor) return { state: { ...state, verdict, cursor }, progress }
      if (state.phase === 'snapshots') return { result: verdict, progress }
      return { state: { phase: 'replay', fill: await begin(invocation, readModels, job), verdict }, progress }
    }

    const views = await viewsOfJob(invocation, readModels, job)
    if (views.length < readModels.length) {
      await endTrial(invocation, readModels, job)
      return {
        result: undefined,
        error: 'The code has changed since the job began, or two versions of it are running. Verify again.',
      }
    }
    if (state.phase === 'replay') return replayStep(invocation, views, job, state)
    const replayed = views[state.at.readModel]
    if (!replayed) return { state: { phase: 'end', verdict: state.verdict } }
    const next = await checkRows(
      invocation,
      [await servingBeside(invocation, replayed), replayed],
      state.at,
      state.verdict,
    )
    return { state: { phase: 'rows', ...next }, progress: { done: next.verdict.rows, unit: 'rows' } }
  },
  abandon: (invocation, { job, input }) => endTrial(invocation, input.readModels, job),
}

/** A failure that only the replay met is part of the verdict, and leaves the operator nothing to retry. */
async function endTrial(invocation: Invocation, readModels: readonly string[], job: string): Promise<void> {
  await discard(invocation, readModels, job)
  await clearOvertaken(invocation, readModels)
}

async function replayStep(
  invocation: Invocation,
  views: readonly View[],
  job: string,
  state: State & { readonly phase: 'replay' },
): Promise<Step<State>> {
  if (state.fill.byTime) {
    const byTime = await replayByTime(invocation, views, job, state.fill.byTime)
    const progress = { done: (byTime ?? state.fill.byTime).events, unit: 'events' }
    return { state: { ...state, fill: { events: 0, byTime } }, progress }
  }
  const fill = await fillPage(invocation, { views, isTrial: true }, state.fill)
  const progress = { done: fill.events, unit: 'events' }
  if (!fill.done) return { state: { ...state, fill }, progress }
  const verdict = { ...state.verdict, gaps: await findGaps(invocation, views) }
  return { state: { phase: 'rows', verdict, at: { readModel: 0, pass: 0 } }, progress }
}

async function servingBeside(invocation: Invocation, { readModel }: View): Promise<View> {
  const generation = servingIn(await readEntry(invocation, readModel.name))
  if (!generation) throw new Error(`${readModel.name} has no rows that serve. Verify it once it has been filled.`)
  return { readModel, generation }
}

async function checkRows(
  invocation: Invocation,
  [serving, replayed]: [View, View],
  at: RowPosition,
  verdict: Verdict,
): Promise<{ at: RowPosition; verdict: Verdict }> {
  const { tables } = invocation
  const { buckets } = serving.generation
  const partition = at.pass < buckets ? bucketKey(serving, at.pass) : bucketKey(replayed, at.pass - buckets)
  // A rebuild may have switched generations since the cursor was made.
  const after = at.cursor && { ...at.cursor, pk: partition }
  const { items, next } = await tables.page({ table: 'views', partition, after })

  let keys = items
    .filter(({ data }) => data !== undefined)
    .map(({ sk }) => ({ pk: rowKey(serving, splitKey(sk)[0] as string).pk, sk }))
  if (at.pass >= buckets) {
    const served = await tables.getMany('views', keys)
    keys = keys.filter((key) => served.get(keyText(key))?.data === undefined)
  }
  const { differences, unsettled } = await compareRows(
    invocation,
    serving,
    replayed,
    keys.map(({ sk }) => sk),
  )

  const isLast = at.pass + 1 === buckets + replayed.generation.buckets
  const following = isLast ? { readModel: at.readModel + 1, pass: 0 } : { readModel: at.readModel, pass: at.pass + 1 }
  return {
    at: next ? { ...at, cursor: next } : following,
    verdict: {
      ...including(verdict, differences),
      rows: verdict.rows + keys.length,
      unsettled: verdict.unsettled + unsettled,
    },
  }
}

async function checkSnapshots(
  invocation: Invocation,
  entities: readonly string[],
  cursor: Cursor | undefined,
  verdict: Verdict,
): Promise<{ cursor?: Cursor; verdict: Verdict }> {
  const { items, next } = await invocation.tables.scan('views', cursor)
  const snapshots = items.filter((item) => {
    const stream = snapshotOwner(item)
    // No load uses another code's snapshot.
    return stream && entities.includes(stream.type) && item.sk === snapshotKey(invocation, stream).sk
  })
  const due = snapshots.slice(0, snapshotsPerStep)
  const differences: Difference[] = []
  for (const item of due) {
    const difference = await compareSnapshot(invocation, item)
    if (difference) differences.push(difference)
  }
  const last = snapshots.length > due.length ? due.at(-1) : undefined
  return {
    cursor: last ? { pk: last.pk, sk: last.sk } : next,
    verdict: { ...including(verdict, differences), snapshots: verdict.snapshots + due.length },
  }
}

function including(verdict: Verdict, found: readonly Difference[]): Verdict {
  const differences = [...verdict.differences, ...found].slice(0, maxListed)
  return { ...verdict, differences, differing: verdict.differing + found.length }
}
