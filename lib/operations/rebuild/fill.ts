import { chunksOf } from '../../base/parallel'
import { createStreamReader, type Backlog } from '../../events/consumers/backlogs'
import { clearFailure, type Failure, readFailures } from '../../events/consumers/failures'
import { Postponed } from '../../events/consumers/postponement'
import { remakeSnapshot } from '../../events/entities/refill'
import { snapshotKey } from '../../events/entities/snapshots'
import { describeStream, streamOf } from '../../store/stream'
import { type Filling, project } from '../../read-models/projections/projector'
import { liveViews } from '../../read-models/catalog'
import { checkpointIn, checkpointKey } from '../../read-models/checkpoint'
import type { View } from '../../read-models/view'
import type { Invocation } from '../../runtime/runtime'
import { keyText } from '../../store/keys'
import type { Cursor } from '../../store/store'

/** How far a scan of the event table has come. */
export interface Fill {
  readonly cursor?: Cursor
  readonly events: number
  readonly done?: boolean
  /** The part of the table that it covers, if not all. */
  readonly segment?: number
}

/** As many as a projector's batch may hold. */
const entitiesPerBatch = 100

/**
 * Replays one page of the event table into views, and makes the snapshots of the `remade` entity types anew. The scan
 * is consistent, and began after projectors were let into the views: a commit that it misses is one that the projector brings.
 */
export async function fillPage(
  invocation: Invocation,
  filling: Filling,
  from: Fill,
  remade: readonly string[] = [],
): Promise<Fill> {
  const projected = new Set(filling.views.flatMap(({ readModel }) => [...readModel.projections.keys()]))
  const wanted = new Set([...projected, ...remade])
  const { items, next } = await invocation.tables.scan('events', from.cursor, from.segment)
  const changes = items.filter(({ pk }) => wanted.has(streamOf(pk).type)).map((item) => ({ id: keyText(item), item }))

  let { events } = from
  const reader = createStreamReader(invocation, async (_, backlogs) => {
    for (const batch of chunksOf(backlogs, entitiesPerBatch)) {
      await remakeSnapshots(
        invocation,
        batch.filter(({ stream, images }) => images.has(1) && remade.includes(stream.type)),
      )
      const due = batch.filter(({ stream }) => projected.has(stream.type))
      if ((await project(invocation, due, filling)).length > 0) throw new Postponed('The projections could not be run.')
      for (const { images } of batch) for (const commit of images.values()) events += commit.events.length
    }
    return []
  })
  await reader.consume(changes, invocation.deadline)
  return { cursor: next, events, done: !next, segment: from.segment }
}

async function remakeSnapshots(invocation: Invocation, backlogs: readonly Backlog[]): Promise<void> {
  const stored = await invocation.tables.getMany(
    'views',
    backlogs.map(({ stream }) => snapshotKey(invocation, stream)),
  )
  for (const { stream } of backlogs) {
    const item = stored.get(keyText(snapshotKey(invocation, stream)))
    if (item) await remakeSnapshot(invocation, stream, item.version as number)
  }
}

/** The parked failures that keep events out of some views. */
export interface Gaps {
  readonly count: number
  /** Names one of them. */
  readonly summary: string
  /** The read models that lack events. */
  readonly readModels?: readonly string[]
}

export async function findGaps(invocation: Invocation, views: readonly View[]): Promise<Gaps | undefined> {
  let first: Failure | undefined
  let count = 0
  const readModels = new Set<string>()
  for await (const failure of readFailures(invocation)) {
    const names = await heldUpBy(invocation, failure, views)
    if (names.length === 0) continue
    for (const name of names) readModels.add(name)
    first ??= failure
    count += 1
  }
  if (!first) return undefined
  const others = count > 1 ? `, and ${count - 1} more failed` : ''
  return {
    count,
    readModels: [...readModels],
    summary: `${describeFailure(first)}${others}.`,
  }
}

export function describeFailure({ consumer, stream, version }: Failure): string {
  return `The ${consumer.kind} ${consumer.name} failed on ${describeStream(stream)} at version ${version}`
}

/** Deletes the projections' failures that hold up only retired rows of these read models. */
export async function clearOvertaken(invocation: Invocation, names: readonly string[]): Promise<void> {
  const readModels = names.flatMap((name) => invocation.model.readModels.get(name) ?? [])
  const views = (await liveViews(invocation, readModels)).filter(({ retired }) => !retired)
  for await (const failure of readFailures(invocation)) {
    const { kind, name } = failure.consumer
    if (kind !== 'projection' || !views.some(({ readModel }) => readModel.name === name)) continue
    if ((await heldUpBy(invocation, failure, views)).length === 0) await clearFailure(invocation, failure)
  }
}

/**
 * The read models among these views that a failure keeps events from. It may belong to another generation, so the
 * checkpoints decide.
 */
async function heldUpBy(
  { tables }: Invocation,
  { consumer, stream, version }: Failure,
  views: readonly View[],
): Promise<string[]> {
  const names: string[] = []
  for (const view of views) {
    const { name, projections } = view.readModel
    const concerned = consumer.kind === 'reducer' || (consumer.kind === 'projection' && consumer.name === name)
    if (!concerned || !projections.has(stream.type)) continue
    const checkpoint = checkpointIn(await tables.get('views', checkpointKey(view, stream)), stream)
    if (checkpoint.parked || checkpoint.version < version) names.push(name)
  }
  return names
}
