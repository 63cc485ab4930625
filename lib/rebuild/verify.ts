import type { TaskKind } from '../jobs/kind'
import { readEntry, servingIn } from '../read-models/catalog'
import { bucketKey, rowKey, type View } from '../read-models/view'
import type { Invocation } from '../runtime/runtime'
import { keyText, splitKey } from '../store/keys'
import type { Cursor } from '../store/store'
import { compareRows, compareSnapshot, type Difference } from './compare'
import { type Fill, fillPage, findGaps, type Gaps } from './fill'
import { discard, viewsOfJob } from './generations'
import { announceAll } from './rebuild'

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

type State =
  | { readonly phase: 'replay'; readonly fill: Fill }
  | { readonly phase: 'rows'; readonly verdict: Verdict; readonly at: RowPosition }
  | { readonly phase: 'snapshots'; readonly verdict: Verdict; readonly cursor?: Cursor }

const maxListed = 100
const snapshotsPerStep = 100

/** Replays into generations that never serve. Projectors keep those up to date too, so writes can go on. */
export const verifyTask: TaskKind<Verification, State> = {
  async step(invocation, { job, input: { readModels, entities }, state }) {
    switch (state?.phase) {
      case undefined:
        await announceAll(invocation, readModels, job)
        return { state: { phase: 'replay', fill: { events: 0 } } }
      case 'replay': {
        const views = await viewsOfJob(invocation, readModels, job)
        const fill = await fillPage(invocation, views, state.fill)
        const progress = { done: fill.events, unit: 'events' }
        if (!fill.done) return { state: { phase: 'replay', fill }, progress }
        const gaps = await findGaps(invocation, views)
        const verdict = { rows: 0, snapshots: 0, differing: 0, differences: [], unsettled: 0, gaps }
        return { state: { phase: 'rows', verdict, at: { readModel: 0, pass: 0 } }, progress }
      }
      case 'rows': {
        const name = readModels[state.at.readModel]
        if (name === undefined) {
          await discard(invocation, readModels, job)
          return { state: { phase: 'snapshots', verdict: state.verdict } }
        }
        const next = await checkRows(invocation, await bothViews(invocation, name, job), state.at, state.verdict)
        return { state: { phase: 'rows', ...next }, progress: { done: next.verdict.rows, unit: 'rows' } }
      }
      case 'snapshots': {
        const { verdict, cursor } = await checkSnapshots(invocation, entities, state.cursor, state.verdict)
        const progress = { done: verdict.snapshots, unit: 'snapshots' }
        return cursor ? { state: { phase: 'snapshots', verdict, cursor }, progress } : { result: verdict, progress }
      }
    }
  },
  abandon: (invocation, { job, input }) => discard(invocation, input.readModels, job),
}

async function bothViews(invocation: Invocation, name: string, job: string): Promise<[serving: View, replayed: View]> {
  const [replayed] = await viewsOfJob(invocation, [name], job)
  const generation = servingIn(await readEntry(invocation, name))
  if (!replayed || !generation) throw new Error(`${name} has no rows that serve. Verify it once it has been filled.`)
  return [{ readModel: replayed.readModel, generation }, replayed]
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
    const [kind, type = ''] = splitKey(item.pk)
    return kind === 'snapshot' && !item.void && entities.includes(type)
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
