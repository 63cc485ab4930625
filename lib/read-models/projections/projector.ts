import { TraceActionTypes } from '../../model/config/tracing'
import { createStreamReader, type Backlog, type StreamReader } from '../../events/consumers/backlogs'
import { awaitDeploy, Postponements } from '../../events/consumers/postponement'
import { emptySnapshot, snapshotIn, snapshotKey, storeSnapshot } from '../../events/entities/snapshots'
import { checkNotAhead } from '../../events/restore'
import { isTopic, type Snapshot, streamKey } from '../../store/stream'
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

/** How many shared rows are read ahead for a batch. */
const maxReadAhead = 300

/** How long a transaction is given to show in every read, in milliseconds. */
const landingTime = 250

/** The reader of the event table's stream that reduces entities, projects them and stores their snapshots. */
export function createProjector(runtime: Runtime): StreamReader {
  const subject = { className: 'Projector', methodName: 'project' }
  return createStreamReader(runtime, (invocation, backlogs) =>
    traced(runtime, TraceActionTypes.DISPATCH_EVENTS, subject, () => project(invocation, backlogs)),
  )
}

/** A job's own views, which it fills from the table's items. */
export interface Filling {
  readonly views: readonly View[]
  /** Leaves the snapshots as they are. */
  readonly isTrial?: boolean
}

/** Projects into every live view, or only into those of a job. Returns the backlogs that must be delivered again. */
export async function project(
  invocation: Invocation,
  backlogs: readonly Backlog[],
  filling?: Filling,
): Promise<Backlog[]> {
  const postponed = new Postponements(invocation)
  let due = backlogs.filter((backlog) => isKnownEntity(invocation, backlog, postponed))
  // Events of an entity that this code does not know count as taken too, unless they wait for a deploy. Their read
  // models must learn that they have missed them.
  const taken = backlogs.filter((backlog) => !isTopic(backlog.stream) && !postponed.backlogs.has(backlog))
  try {
    const views = filling?.views ?? (await viewsFor(invocation, taken))
    while (due.length > 0) due = await projectRound(invocation, views, due, postponed, filling)
  } catch (error) {
    postponed.add([...due, ...taken.filter(({ stream }) => !invocation.model.entities.has(stream.type))], error)
  }
  return [...postponed.backlogs]
}

async function viewsFor(invocation: Invocation, backlogs: readonly Backlog[]): Promise<View[]> {
  const readModels = [...new Set(backlogs.flatMap((backlog) => readModelsOf(invocation, backlog)))]
  const types = backlogs.map(({ stream }) => stream.type)
  const views = await liveViews(invocation, readModels, types)
  await hintAtBackfill(invocation, readModels, views)
  for (const { generation } of views) {
    if (generation.filling && generation.handOver) await handOver(invocation, generation.filling, generation.handOver)
  }
  return writableViews(invocation, views)
}

function isKnownEntity(invocation: Invocation, backlog: Backlog, postponed: Postponements): boolean {
  const { stream, images } = backlog
  if (isTopic(stream)) return false
  if (invocation.model.entities.has(stream.type)) return true
  try {
    for (const commit of images.values()) awaitDeploy(invocation, commit, `the entity ${stream.type}`)
  } catch (error) {
    postponed.add([backlog], error)
  }
  return false
}

function readModelsOf({ model }: Invocation, { stream }: Backlog): readonly ReadModelDefinition[] {
  return model.entities.get(stream.type)?.readModels ?? []
}

/** Takes each entity one bounded stretch further. Returns the backlogs of those that have more. */
async function projectRound(
  invocation: Invocation,
  views: readonly View[],
  backlogs: readonly Backlog[],
  postponed: Postponements,
  filling: Filling | undefined,
): Promise<Backlog[]> {
  const warm = invocation.memory.projectedEntities
  const items = new ViewItems(invocation)
  const viewsOf = ({ stream }: Backlog): View[] =>
    views.filter(({ readModel }) => readModel.projections.has(stream.type))
  // A snapshot may hold erased data, or come from a reducer that is not pure. So a view that is being filled uses no
  // state that was derived from one, and a cached entity is used only while its views stay the same.
  const trustsSnapshots = (backlog: Backlog): boolean => viewsOf(backlog).every(({ generation }) => !generation.filling)
  const warmKey = (backlog: Backlog): string =>
    [
      streamKey(backlog.stream),
      ...viewsOf(backlog).map(({ generation }) => `${generation.number} ${generation.filling}`),
    ].join('\n')
  const inMemory = (backlog: Backlog): Snapshot | undefined =>
    warm.get(warmKey(backlog)) ?? (backlog.images.has(1) || !trustsSnapshots(backlog) ? emptySnapshot : undefined)

  await items.load(
    backlogs.flatMap((backlog) => [
      ...viewsOf(backlog).map((view) => checkpointKey(view, backlog.stream)),
      ...(inMemory(backlog) ? [] : [snapshotKey(invocation, backlog.stream)]),
    ]),
  )

  const histories: History[] = []
  await postponed.run(
    backlogs,
    (backlog) => [backlog],
    async (backlog) => {
      const { stream } = backlog
      let after = Infinity
      for (const view of viewsOf(backlog)) {
        const { version, parked } = checkpointIn(await items.get(checkpointKey(view, stream)), stream)
        if (version > backlog.version) {
          const check = (): Promise<void> =>
            checkNotAhead(invocation, `The checkpoint of ${view.readModel.name}`, stream, version)
          // Another projector may have read a commit whose transaction is still landing, and so is hidden from us.
          await check().catch(() => sleep(invocation.clock, landingTime).then(check))
        }
        if (!parked) after = Math.min(after, version)
      }
      if (Number.isFinite(after) && after >= backlog.version) return

      let base = inMemory(backlog)
      if (!base || (base.version > after && trustsSnapshots(backlog)))
        base = snapshotIn(await items.get(snapshotKey(invocation, stream)))
      // A stream record may still hold a payload that has since been erased, so a view that is being filled reads the
      // table instead.
      const source = filling || trustsSnapshots(backlog) ? backlog : { ...backlog, images: new Map() }
      const history = await readHistory(invocation, source, base.version > after ? emptySnapshot : base, after)
      histories.push({ ...history, backlog })
    },
  )

  // A subscriber learns of a change to a retired view from the row that serves, so that one is written first.
  for (const wave of [views.filter(({ retired }) => !retired), views.filter(({ retired }) => retired)]) {
    const going = histories.filter(({ backlog }) => !postponed.backlogs.has(backlog))
    await foldAll(invocation, wave, going, items, postponed)
  }

  // Snapshots are stored last, since one that is ahead of a checkpoint is of no use for projecting from that
  // checkpoint.
  const done = histories.filter(({ backlog }) => !postponed.backlogs.has(backlog))
  await postponed.run(
    done,
    ({ backlog }) => [backlog],
    async ({ backlog, end }) => {
      if (!end) return
      warm.keep(warmKey(backlog), filling?.isTrial ? end : await storeSnapshot(invocation, backlog.stream, end))
    },
  )
  return done.filter(({ more, backlog }) => more && !postponed.backlogs.has(backlog)).map(({ backlog }) => backlog)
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
      ({ backlog, steps }) => steps.length > 0 && view.readModel.projections.has(backlog.stream.type),
    )
    const others = relevant.filter(({ backlog }) => !livesInRow(view, backlog.stream))
    for (const history of relevant)
      if (livesInRow(view, history.backlog.stream)) own.push({ view, histories: [history] })
    if (others.length > 0) shared.push({ view, histories: others })
  }

  await claim(invocation, [...new Set([...own, ...shared].map(({ view }) => view))])

  const backlogsOf = (task: (typeof own)[number]): Backlog[] => task.histories.map(({ backlog }) => backlog)
  await postponed.run(
    own,
    backlogsOf,
    async ({ view, histories }) => void (await fold(invocation, view, histories, items)),
  )
  await postponed.run(shared, backlogsOf, async ({ view, histories }) => {
    await items.load(histories.flatMap((history) => likelyRows(invocation, view, history)).slice(0, maxReadAhead))
    await fold(invocation, view, histories, items)
  })
}

/** The rows that an entity's latest state joins by field, to read in one request with the others'. */
function likelyRows({ model }: Invocation, view: View, { backlog: { stream }, steps }: History): Key[] {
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
