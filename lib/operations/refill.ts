import { readFailures } from '../events/consumers/failures'
import { refillSnapshot } from '../events/entities/refill'
import { snapshotKey, snapshotOwner } from '../events/entities/snapshots'
import { type Stream, streamKey } from '../store/stream'
import type { TaskKind } from '../jobs/kind'
import { startJob } from '../jobs/start'
import type { Step } from '../model/task'
import { markKey } from '../read-models/feeds'
import type { Invocation } from '../runtime/runtime'
import { joinKey, keyText } from '../store/keys'
import type { Cursor, Item, Key } from '../store/store'
import { inParallel } from '../base/parallel'
import { crashErrorName } from './crashes'
import { resolveFailure } from './resolve'

/** An entity, and the version of another code's snapshot of it, which is about the length of its history. */
type Candidate = readonly [type: string, id: string, version: number]

type Phase =
  | { readonly phase: 'begin' }
  /** Finds the longest histories. */
  | { readonly phase: 'measure'; readonly longest: readonly Candidate[]; readonly cursor?: Cursor }
  | { readonly phase: 'longest'; readonly longest: readonly Candidate[] }
  /** Refills the others, and removes the snapshots that are no longer used. */
  | { readonly phase: 'rest'; readonly cursor?: Cursor }

type State = Phase & {
  /** The fingerprint of each type of entity that the job is for. */
  readonly codes: Readonly<Record<string, string>>
  readonly done: number
}

/** Bounds the task's state, in characters. */
const longestListSize = 40_000
const entitiesPerStep = 100
const concurrency = 8

/** Its `code` is the fingerprint that a job last began to refill the type's snapshots for. */
function recordKey(entity: string): Key {
  return { pk: joinKey('refilled', entity), sk: 'refilled' }
}

/** The types of entity whose snapshots other code may have made. */
async function changedEntities({ model, tables }: Invocation): Promise<string[]> {
  const names = [...model.entities.keys()]
  const items = await tables.getMany('views', [...names.map(recordKey), ...names.map(markKey)])
  return names.filter((name) => {
    // Until the first change, the code is the one that first took the type's events.
    const record = items.get(keyText(recordKey(name))) ?? items.get(keyText(markKey(name)))
    return record && record.code !== model.entities.get(name)?.fingerprint
  })
}

/** Starts the job if an entity's code has changed. One that fails is not started again before the next change. */
export async function requestRefill(invocation: Invocation): Promise<void> {
  if ((await changedEntities(invocation)).length === 0) return
  await startJob(invocation, { name: 'Refill snapshots', kind: 'refill', exclusive: 'refill' })
}

/** Gives the running code a snapshot wherever other code has one. If a deploy changes an entity meanwhile, it starts over. */
export const refillTask: TaskKind<unknown, State> = {
  async step(invocation, { state }) {
    const { entities } = invocation.model
    const names = [...Object.keys(state?.codes ?? {}), ...(await changedEntities(invocation))]
    const known = [...new Set(names)].sort().flatMap((name) => entities.get(name) ?? [])
    const codes = Object.fromEntries(known.map(({ name, fingerprint }) => [name, fingerprint]))
    if (!state || JSON.stringify(codes) !== JSON.stringify(state.codes))
      return { state: { phase: 'begin', codes, done: 0 } }
    const step = await advance(invocation, state)
    return { ...step, progress: { done: 'state' in step ? step.state.done : state.done, unit: 'entities' } }
  },
}

async function advance(invocation: Invocation, state: State): Promise<Step<State>> {
  const { tables, deployGrace } = invocation
  const { codes, done } = state
  switch (state.phase) {
    case 'begin':
      for (const [name, code] of Object.entries(codes)) {
        await tables.write([{ op: 'put', table: 'views', item: { ...recordKey(name), code } }])
      }
      return { state: { phase: 'measure', longest: [], codes, done } }
    case 'measure': {
      const { items, next } = await tables.scan('views', state.cursor)
      const longest = longestOf([...state.longest, ...items.flatMap((item) => candidateIn(invocation, state, item))])
      return { state: { phase: next ? 'measure' : 'longest', longest, cursor: next, codes, done } as State }
    }
    case 'longest': {
      const due = state.longest.slice(0, concurrency)
      // Code that a deploy is replacing needs its snapshots until it has stopped.
      if (due.length === 0) return { state: { phase: 'rest', codes, done }, wait: deployGrace }
      const late = await refillAll(invocation, due)
      return {
        state: {
          ...state,
          longest: [...late, ...state.longest.slice(due.length)],
          done: done + due.length - late.length,
        },
      }
    }
    case 'rest':
      return refillRest(invocation, state, state.cursor)
  }
}

async function refillRest(invocation: Invocation, state: State, cursor: Cursor | undefined): Promise<Step<State>> {
  const { items, next } = await invocation.tables.scan('views', cursor)
  const others = items.filter((item) => candidateIn(invocation, state, item).length > 0)
  const due = others.slice(0, entitiesPerStep)
  const failed = new Set<string>()
  const late = await refillAll(
    invocation,
    latestOf(due.flatMap((item) => candidateIn(invocation, state, item))),
    failed,
  )
  if (late.length > 0) return { state }
  await inParallel(due, concurrency, async (item) => {
    // Where the running code has no snapshot, the other code's is kept, since it tells the next job that the history is
    // long.
    if (failed.has(streamKey(snapshotOwner(item) as Stream))) return
    await invocation.tables.write([{ op: 'delete', table: 'views', key: { pk: item.pk, sk: item.sk } }])
  })

  const last = others.length > due.length ? due.at(-1) : undefined
  const after = last ? { pk: last.pk, sk: last.sk } : next
  if (after) return { state: { phase: 'rest', cursor: after, codes: state.codes, done: state.done + due.length } }
  await retryReducers(invocation, state)
  return { result: { entities: Object.keys(state.codes) } }
}

/** Returns those that time ran out for. */
async function refillAll(
  invocation: Invocation,
  due: readonly Candidate[],
  failed?: Set<string>,
): Promise<Candidate[]> {
  const late: Candidate[] = []
  await inParallel(due, concurrency, async (candidate) => {
    const [type, id, version] = candidate
    const outcome = await refillSnapshot(invocation, { type, id }, version)
    if (outcome === 'late') late.push(candidate)
    if (outcome === 'failed') failed?.add(streamKey({ type, id }))
  })
  return late
}

function candidateIn(invocation: Invocation, { codes }: State, item: Item): Candidate[] {
  const stream = snapshotOwner(item)
  if (!stream || !Object.hasOwn(codes, stream.type) || item.sk === snapshotKey(invocation, stream).sk) return []
  return [[stream.type, stream.id, item.version as number]]
}

/** One for each entity, the longest history first. */
function latestOf(candidates: readonly Candidate[]): Candidate[] {
  const seen = new Set<string>()
  return candidates
    .toSorted((a, b) => b[2] - a[2])
    .filter(([type, id]) => seen.size < seen.add(streamKey({ type, id })).size)
}

function longestOf(candidates: readonly Candidate[]): Candidate[] {
  let size = 0
  return latestOf(candidates).filter((candidate) => (size += JSON.stringify(candidate).length) <= longestListSize)
}

/** What the earlier code could not reduce, as after a rollback, this code may. A reducer has no effect that a retry could double. */
async function retryReducers(invocation: Invocation, { codes }: State): Promise<void> {
  for await (const { id, consumer, error } of readFailures(invocation)) {
    if (consumer.kind !== 'reducer' || !Object.hasOwn(codes, consumer.name) || error.name === crashErrorName) continue
    await resolveFailure(invocation, 'retry', id)
  }
}
