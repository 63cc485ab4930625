import { sha256 } from '../../base/hash'
import { isActive } from '../../jobs/records'
import { planJob } from '../../jobs/start'
import type { ReadModelDefinition } from '../../model/definitions'
import { type Backfill, changeCatalog, entryWrite } from '../catalog'
import { standingOf } from '../makers'
import { callsForRebuild, readStatuses, type Status } from '../status'
import { planGeneration, type View } from '../view'
import type { Invocation } from '../../runtime/runtime'
import { storeLimits } from '../../store/limits'
import type { Write } from '../../store/store'

export interface BackfillInput {
  readonly readModels: readonly string[]
}

/** How often one projector asks for the job, in milliseconds. */
const askEvery = 60_000

/**
 * Where rebuilds for the same code keep being needed, as when two versions go on running side by side, the second waits
 * this many milliseconds, and each further one four times as long as the last.
 */
const firstPause = 5 * 60_000
/** A rebuild no longer counts once its pause has been over for this long. */
const forgottenAfter = 24 * 60 * 60_000
const rememberedCodes = 4

/** A transaction also holds the three writes that start the job. */
const readModelsPerJob = storeLimits.transactionWrites - 3

/** For a projector: starts the job, if the views that it has read show that one is needed. */
export async function hintAtBackfill(
  invocation: Invocation,
  readModels: readonly ReadModelDefinition[],
  views: readonly View[],
): Promise<void> {
  const { memory } = invocation
  const now = invocation.clock.now()
  if (now < memory.backfillAskedAt + askEvery) return
  const isOutdated = (readModel: ReadModelDefinition): boolean => {
    const first = views.find((view) => view.readModel === readModel)
    return !first || standingOf(first.generation, planGeneration(readModel, 0)) === 'outdated'
  }
  const outdated = readModels.filter(isOutdated)
  if (outdated.length === 0) return
  await requestBackfill(invocation, outdated)
  memory.backfillAskedAt = now
}

/** Starts a job for the read models that call for a rebuild, and have none. It commits with their entries, so only one does. */
export async function requestBackfill(
  invocation: Invocation,
  readModels?: readonly ReadModelDefinition[],
): Promise<void> {
  let due: Status[] = []
  await changeCatalog(invocation, async () => {
    due = []
    for (const status of await readStatuses(invocation, readModels)) {
      const isDue = due.length < readModelsPerJob && callsForRebuild(invocation, status)
      if (isDue && (await mayStart(invocation, status))) due.push(status)
    }
    return due.length > 0 ? startWrites(invocation, due) : []
  })
  const names = due.map(({ readModel }) => readModel.name).join(', ')
  if (names) invocation.logger.info(`The code has changed, so a job makes the rows of ${names} from the events`)
}

function startWrites(invocation: Invocation, due: readonly Status[]): Write[] {
  const input: BackfillInput = { readModels: due.map(({ readModel }) => readModel.name) }
  const { job, writes } = planJob(invocation, { name: 'Fill new and changed read models', kind: 'backfill', input })
  const entries = due.map((status) => {
    const { readModel, entry } = status
    const code = codeOf(readModel)
    const latest = { job, code, count: (earlierTry(invocation, status)?.count ?? 0) + 1, at: invocation.clock.now() }
    const others = (entry.backfills ?? []).filter((backfill) => backfill.code !== code)
    return entryWrite(readModel.name, { ...entry, backfills: [...others, latest].slice(-rememberedCodes) })
  })
  return [...entries, ...writes]
}

async function mayStart(invocation: Invocation, status: Status): Promise<boolean> {
  const earlier = earlierTry(invocation, status)
  if (earlier && invocation.clock.now() < pauseEnd(earlier)) return false
  const { backfills = [], generations } = status.entry
  for (const job of [backfills.at(-1)?.job, ...generations.map(({ filling }) => filling)]) {
    if (job !== undefined && (await isActive(invocation, job))) return false
  }
  return true
}

function earlierTry({ clock, deployGrace }: Invocation, { readModel, entry }: Status): Backfill | undefined {
  const code = codeOf(readModel)
  // Where one process holds the whole app, code that comes back is an edit that was undone. It is not a second version
  // running alongside.
  const counted = deployGrace === 0 ? entry.backfills?.slice(-1) : entry.backfills
  return counted?.find((backfill) => backfill.code === code && clock.now() < pauseEnd(backfill) + forgottenAfter)
}

function pauseEnd({ at, count }: Backfill): number {
  return at + firstPause * 4 ** (count - 1)
}

/** Covers the layout as well as the fingerprint. */
function codeOf(readModel: ReadModelDefinition): string {
  return sha256(JSON.stringify(planGeneration(readModel, 0)), 'hex', 16)
}
