import { projectInOrder, type Stop } from '../projections/in-order'
import { dependsOnOrder, type View } from '../read-models/view'
import type { Invocation } from '../runtime/runtime'
import { sleep } from '../time/clock'
import { discard, letGo } from './generations'
import { batchesByTime, commitsOf, cursorAfter, type Stretch } from './timeline'

// Rows that several entities reach depend on the order between those, so they are replayed by commit time, with the
// projectors kept off them. Each round covers what was committed during the last. Once a round is short, the projectors
// are let in, and one more covers what they passed over meanwhile. The scan that follows finds what the index had not shown.

/** How far a replay by time has come. */
export interface ByTime extends Stretch {
  readonly to: string
  readonly events: number
  /** When this round began, and how long the one before took, in milliseconds. */
  readonly startedAt: number
  readonly lastRound?: number
  /** How many rounds have been no shorter than the one before. */
  readonly setbacks?: number
  /** The projectors are let in before this round, which is the last. */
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
/** How long projectors may be ahead of the last round. Beyond that, the order is too far from what happened. */
const longestLastRound = 60_000
/** How far a round reaches back into the last, for commits that were on their way or not in the index yet. */
const overlap = 10_000
/** For how long the index may show a commit without an earlier one. */
const indexLag = 2000

const iso = (time: number): string => new Date(time).toISOString()

/** Nothing if no view needs it. */
export function startByTime({ clock }: Invocation, views: readonly View[]): ByTime | undefined {
  const now = clock.now()
  return views.some(({ generation }) => generation.held) ? { to: iso(now), startedAt: now, events: 0 } : undefined
}

/** Takes the replay a step further. Nothing once it is over, or has discarded its views. */
export async function replayByTime(
  invocation: Invocation,
  all: readonly View[],
  job: string,
  from: ByTime,
  { stopsAtFailure = false } = {},
): Promise<ByTime | undefined> {
  const { clock, deadline } = invocation
  const views = all.filter(({ readModel }) => dependsOnOrder(readModel))
  const names = views.map(({ readModel }) => readModel.name)
  if (from.isLast && views.some(({ generation }) => generation.held)) {
    const isUnbegun = views.every(({ generation }) => generation.held)
    if (isUnbegun && clock.now() - from.startedAt > steadyRound)
      return {
        ...from,
        to: iso(clock.now()),
        startedAt: clock.now(),
        isLast: false,
        settled: false,
        setbacks: setBack(from),
      }
    await letGo(invocation, names, job)
  }

  const recent = iso(clock.now() - indexLag)
  const halfTime = (clock.now() + deadline) / 2
  const types = new Set(views.flatMap(({ readModel }) => [...readModel.projections.keys()]))
  let reached: ByTime = { ...from, stop: undefined }
  let taken = 0
  for await (const batch of batchesByTime(invocation, types, from)) {
    if (taken >= commitsPerStep || (taken > 0 && clock.now() >= halfTime)) return reached
    if (!from.settled && !from.isLast && String(batch.at(-1)?.at) > recent) {
      await sleep(clock, indexLag)
      return { ...reached, settled: true }
    }
    const commits = await commitsOf(invocation, batch)
    const stop = await projectInOrder(invocation, views, commits, { stopsAtFailure: stopsAtFailure && !from.isLast })
    if (stop) return { ...reached, stop }
    taken += batch.length
    const events = commits.reduce((sum, commit) => sum + commit.events.length, reached.events)
    reached = { ...reached, events, after: cursorAfter(batch) }
  }
  if (!from.isLast) return nextRound(clock.now(), reached)
  if (clock.now() - from.startedAt > longestLastRound) await discard(invocation, names, job)
  return undefined
}

function nextRound(now: number, round: ByTime): ByTime {
  const { to, events, startedAt, lastRound = Infinity } = round
  const took = now - startedAt
  const isLast = took <= shortRound || (took >= lastRound && took <= steadyRound)
  const setbacks = took >= lastRound && !isLast ? setBack(round) : round.setbacks
  const from = iso(Math.max(0, Date.parse(to) - overlap))
  // The last round must reach past the moment at which the projectors are let in.
  return {
    from,
    to: iso(isLast ? now + longestLastRound : now),
    events,
    startedAt: now,
    lastRound: took,
    setbacks,
    isLast,
  }
}

function setBack({ setbacks = 0 }: ByTime): number {
  if (setbacks < maxSetbacks) return setbacks + 1
  throw new Error('Commits come faster than they can be replayed in order. Rebuild when there are fewer.')
}
