import { handOver } from '../../read-models/projections/hand-over'
import { projectInOrder, type Stop } from '../../read-models/projections/in-order'
import {
  batchesByTime,
  commitsOf,
  cursorAfter,
  indexLag,
  isoTime,
  type Stretch,
} from '../../read-models/projections/timeline'
import { dependsOnOrder, type View } from '../../read-models/view'
import type { Invocation } from '../../runtime/runtime'
import { sleep } from '../../base/clock'

// Rows that several entities reach depend on the order between those, so they are replayed by commit time, with the
// projectors kept off them. Each round covers what was committed during the last. Once a round is short, the rows are
// handed over to the projectors. The scan that follows finds what the index had not shown.

/** How far a replay by time has come. */
export interface ByTime extends Stretch {
  readonly to: string
  readonly events: number
  /** When this round began, and how long the one before took, in milliseconds. */
  readonly startedAt: number
  readonly lastRound?: number
  /** How many rounds have been no shorter than the one before. */
  readonly setbacks?: number
  /** The round before was short enough for the hand-over to take this one. */
  readonly isLast?: boolean
  /** This round has waited for the index to show its latest commits. */
  readonly settled?: boolean
  /** It goes on from the same place once this failure has been resolved. */
  readonly stop?: Stop
}

const commitsPerStep = 2000
const maxSetbacks = 20
/** All in milliseconds. A round this short has caught up. */
const shortRound = 2000
/** Under steady writes, rounds may stop getting shorter. Up to this long, they have caught up too. */
const steadyRound = 20_000
/** How far a round reaches back into the last, for commits that were on their way or not in the index yet. */
const overlap = 10_000

/** Nothing if no view needs it. */
export function startByTime({ clock }: Invocation, views: readonly View[]): ByTime | undefined {
  const now = clock.now()
  return views.some(({ generation }) => generation.held) ? { to: isoTime(now), startedAt: now, events: 0 } : undefined
}

/** Takes the replay a step further. Nothing once it is over. */
export async function replayByTime(
  invocation: Invocation,
  all: readonly View[],
  job: string,
  from: ByTime,
  { stopsAtFailure = false } = {},
): Promise<ByTime | undefined> {
  const { clock, deadline } = invocation
  const views = all.filter(({ readModel }) => dependsOnOrder(readModel))
  if (from.isLast) return finish(invocation, views, job, from)

  const lag = indexLag(invocation)
  const recent = isoTime(clock.now() - lag)
  const halfTime = (clock.now() + deadline) / 2
  const types = new Set(views.flatMap(({ readModel }) => [...readModel.projections.keys()]))
  let reached: ByTime = { ...from, stop: undefined }
  let taken = 0
  for await (const batch of batchesByTime(invocation, types, from)) {
    if (taken >= commitsPerStep || (taken > 0 && clock.now() >= halfTime)) return reached
    if (!from.settled && String(batch.at(-1)?.at) > recent) {
      await sleep(clock, lag)
      return { ...reached, settled: true }
    }
    const commits = await commitsOf(invocation, batch)
    const stop = await projectInOrder(invocation, views, commits, { stopsAtFailure })
    if (stop) return { ...reached, stop }
    taken += batch.length
    const events = commits.reduce((sum, commit) => sum + commit.events.length, reached.events)
    reached = { ...reached, events, after: cursorAfter(batch) }
  }
  return nextRound(clock.now(), reached)
}

/** A job that has stalled takes another round first, since projectors would have to replay all that came meanwhile. */
async function finish(
  invocation: Invocation,
  views: readonly View[],
  job: string,
  round: ByTime,
): Promise<ByTime | undefined> {
  const now = invocation.clock.now()
  if (views.every(({ generation }) => generation.held) && now - round.startedAt > steadyRound) {
    return { ...round, to: isoTime(now), startedAt: now, isLast: false, setbacks: setBack(round) }
  }
  const readModels = views.map(({ readModel }) => readModel.name)
  await handOver(invocation, job, { readModels, from: round.from ?? isoTime(0) })
  return undefined
}

function nextRound(now: number, round: ByTime): ByTime {
  const { to, events, startedAt, lastRound = Infinity } = round
  const took = now - startedAt
  const isLast = took <= shortRound || (took >= lastRound && took <= steadyRound)
  const setbacks = took >= lastRound && !isLast ? setBack(round) : round.setbacks
  const from = isoTime(Math.max(0, Date.parse(to) - overlap))
  return { from, to: isoTime(now), events, startedAt: now, lastRound: took, setbacks, isLast }
}

function setBack({ setbacks = 0 }: ByTime): number {
  if (setbacks < maxSetbacks) return setbacks + 1
  throw new Error('Commits come faster than they can be replayed in order. Rebuild when there are fewer.')
}
