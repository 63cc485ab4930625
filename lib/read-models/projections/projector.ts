import { TraceActionTypes } from '../../model/config/tracing'
import { createStreamReader, type Doorbell, type StreamReader } from '../../events/consumers/doorbells'
import { awaitDeploy, Postponements } from '../../events/consumers/postponement'
import {
  emptySnapshot,
  type Snapshot,
  snapshotIn,
  snapshotKey,
  storeSnapshot,
  WarmEntities,
} from '../../events/entities/snapshots'
import { checkNotAhead } from '../../events/restore'
import { isTopic, streamKey } from '../../store/stream'
import type { ReadModelDefinition } from '../../model/definitions'
import { liveViews } from '../catalog'
import type { View } from '../view'
import type { Invocation, Runtime } from '../../runtime/runtime'
import type { Key } from '../../store/store'
import { checkpointIn, checkpointKey, livesInRow } from '../checkpoint'
import { traced } from '../../runtime/telemetry/tracing'
import { sleep } from '../../base/clock'
import { hintAtBackfill } from './backfill'
import { claim, writableViews } from './claims'
import { ViewItems } from './draft'
import { fold } from './fold'
import { handOver } from './hand-over'
import { type History, readHistory } from './history'
import { joinByField } from './joins'

/** Apart from the ones that commands keep, which run ahead of the checkpoints. */
const warmEntities = (): WarmEntities => new WarmEntities()

/** How many shared rows are read ahead for a batch. */
const maxReadAhead = 300

/** How long a transaction is given to show in every read, in milliseconds. */
const landingTime = 250

/** The reader of the event table's stream that reduces entities, projects them and stores their snapshots. */
export function createProjector(runtime: Runtime): StreamReader {
  const subject = { className: 'Projector', methodName: 'project' }
  return createStreamReader(runtime, (invocation, doorbells) =>
    traced(runtime, TraceActionTypes.DISPATCH_EVENTS, subject, () => project(invocation, doorbells)),
  )
}

/** A job's own views, which it fills from the table's items. */
export interface Filling {
  readonly views: readonly View[]
  /** Leaves the snapshots as they are. */
  readonly isTrial?: boolean
}

/** Projects into every live view, or only into those of a job. Returns the doorbells that must ring again. */
export async function project(
  invocation: Invocation,
  doorbells: readonly Doorbell[],
  filling?: Filling,
): Promise<Doorbell[]> {
  const postponed = new Postponements(invocation)
  let due = doorbells.filter((doorbell) => isKnownEntity(invocation, doorbell, postponed))
  // An entity that this code does not know is taken too, unless it waits, and its read models must learn of that.
  const taken = doorbells.filter((doorbell) => !isTopic(doorbell.stream) && !postponed.doorbells.has(doorbell))
  try {
    const views = filling?.views ?? (await viewsFor(invocation, taken))
    while (due.length > 0) due = await projectRound(invocation, views, due, postponed, filling)
  } catch (error) {
    postponed.add([...due, ...taken.filter(({ stream }) => !invocation.model.entities.has(stream.type))], error)
  }
  return [...postponed.doorbells]
}

async function viewsFor(invocation: Invocation, doorbells: readonly Doorbell[]): Promise<View[]> {
  const readModels = [...new Set(doorbells.flatMap((doorbell) => readModelsOf(invocation, doorbell)))]
  const types = doorbells.map(({ stream }) => stream.type)
  const views = await liveViews(invocation, readModels, types)
  await hintAtBackfill(invocation, readModels, views)
  for (const { generation } of views) {
    if (generation.filling && generation.handOver) await handOver(invocation, generation.filling, generation.handOver)
  }
  return writableViews(invocation, views)
}

function isKnownEntity(invocation: Invocation, doorbell: Doorbell, postponed: Postponements): boolean {
  const { stream, images } = doorbell
  if (isTopic(stream)) return false
  if (invocation.model.entities.has(stream.type)) return true
  try {
    for (const commit of images.values()) awaitDeploy(invocation, commit, `the entity ${stream.type}`)
  } catch (error) {
    postponed.add([doorbell], error)
  }
  return false
}

function readModelsOf({ model }: Invocation, { stream }: Doorbell): readonly ReadModelDefinition[] {
  return model.entities.get(stream.type)?.readModels ?? []
}

/** Takes each entity one bounded stretch further. Returns the doorbells of those that have more. */
async function projectRound(
  invocation: Invocation,
  views: readonly View[],
  doorbells: readonly Doorbell[],
  postponed: Postponements,
  filling: Filling | undefined,
): Promise<Doorbell[]> {
  const warm = invocation.once(warmEntities)
  const items = new ViewItems(invocation)
  const viewsOf = ({ stream }: Doorbell): View[] =>
    views.filter(({ readModel }) => readModel.projections.has(stream.type))
  // A snapshot may hold what has been erased, or come from a reducer that is not pure. A view that is being filled takes
  // nothing that grew from one, so an entity stays warm only for as long as its views stay the same.
  const trustsSnapshots = (doorbell: Doorbell): boolean =>
    viewsOf(doorbell).every(({ generation }) => !generation.filling)
  const warmKey = (doorbell: Doorbell): string =>
    [
      streamKey(doorbell.stream),
      ...viewsOf(doorbell).map(({ generation }) => `${generation.number} ${generation.filling}`),
    ].join('\n')
  const inMemory = (doorbell: Doorbell): Snapshot | undefined =>
    warm.get(warmKey(doorbell)) ?? (doorbell.images.has(1) || !trustsSnapshots(doorbell) ? emptySnapshot : undefined)

  await items.load(
    doorbells.flatMap((doorbell) => [
      ...viewsOf(doorbell).map((view) => checkpointKey(view, doorbell.stream)),
      ...(inMemory(doorbell) ? [] : [snapshotKey(invocation, doorbell.stream)]),
    ]),
  )

  const histories: History[] = []
  await postponed.run(
    doorbells,
    (doorbell) => [doorbell],
    async (doorbell) => {
      const { stream } = doorbell
      let after = Infinity
      for (const view of viewsOf(doorbell)) {
        const { version, parked } = checkpointIn(await items.get(checkpointKey(view, stream)), stream)
        if (version > doorbell.version) {
          const check = (): Promise<void> =>
            checkNotAhead(invocation, `The checkpoint of ${view.readModel.name}`, stream, version)
          // Another projector may have read a commit whose transaction is still landing, and so is hidden from us.
          await check().catch(() => sleep(invocation.clock, landingTime).then(check))
        }
        if (!parked) after = Math.min(after, version)
      }
      if (Number.isFinite(after) && after >= doorbell.version) return

      let base = inMemory(doorbell)
      if (!base || (base.version > after && trustsSnapshots(doorbell)))
        base = snapshotIn(await items.get(snapshotKey(invocation, stream)))
      // A stream record keeps a payload that has since been erased, and a view that is being filled has yet to pass it.
      const source = filling || trustsSnapshots(doorbell) ? doorbell : { ...doorbell, images: new Map() }
      const history = await readHistory(invocation, source, base.version > after ? emptySnapshot : base, after)
      histories.push({ ...history, doorbell })
    },
  )

  // A subscriber learns of a change to a retired view from the row that serves, so that one is written first.
  for (const wave of [views.filter(({ retired }) => !retired), views.filter(({ retired }) => retired)]) {
    const going = histories.filter(({ doorbell }) => !postponed.doorbells.has(doorbell))
    await foldAll(invocation, wave, going, items, postponed)
  }

  // Only now: a snapshot that is ahead of a checkpoint is of no use to it.
  const done = histories.filter(({ doorbell }) => !postponed.doorbells.has(doorbell))
  await postponed.run(
    done,
    ({ doorbell }) => [doorbell],
    async ({ doorbell, end }) => {
      if (!end) return
      warm.keep(warmKey(doorbell), filling?.isTrial ? end : await storeSnapshot(invocation, doorbell.stream, end))
    },
  )
  return done.filter(({ more, doorbell }) => more && !postponed.doorbells.has(doorbell)).map(({ doorbell }) => doorbell)
}

/** An entity that writes only its own row gets a plain put. The others share a draft, so a shared row is written once. */
async function foldAll(
  invocation: Invocation,
  views: readonly View[],
  histories: readonly History[],
  items: ViewItems,
  postponed: Postponements,
): Promise<void> {
  const own: { view: View; histories: History[] }[] = []
  const shared: typeof own = []
  for (const view of views) {
    const relevant = histories.filter(
      ({ doorbell, steps }) => steps.length > 0 && view.readModel.projections.has(doorbell.stream.type),
    )
    const others = relevant.filter(({ doorbell }) => !livesInRow(view, doorbell.stream))
    for (const history of relevant)
      if (livesInRow(view, history.doorbell.stream)) own.push({ view, histories: [history] })
    if (others.length > 0) shared.push({ view, histories: others })
  }

  await claim(invocation, [...new Set([...own, ...shared].map(({ view }) => view))])

  const doorbellsOf = (task: (typeof own)[number]): Doorbell[] => task.histories.map(({ doorbell }) => doorbell)
  await postponed.run(
    own,
    doorbellsOf,
    async ({ view, histories }) => void (await fold(invocation, view, histories, items)),
  )
  await postponed.run(shared, doorbellsOf, async ({ view, histories }) => {
    await items.load(histories.flatMap((history) => likelyRows(invocation, view, history)).slice(0, maxReadAhead))
    await fold(invocation, view, histories, items)
  })
}

/** The rows that an entity's latest state joins by field, to read in one request with the others'. */
function likelyRows({ model }: Invocation, view: View, { doorbell: { stream }, steps }: History): Key[] {
  const data = steps.findLast((step) => step.data !== undefined)?.data
  if (data === undefined) return []
  return (view.readModel.projections.get(stream.type) ?? []).flatMap(({ join }) => {
    try {
      const entity = model.codec.parse(data, stream.type) as object
      return typeof join === 'string' ? joinByField(view, join, entity).targets.map(({ key }) => key) : []
    } catch {
      // The fold meets the same error, and parks it.
      return []
    }
  })
}
