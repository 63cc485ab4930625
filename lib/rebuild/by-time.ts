import { commitIn } from '../events/commit'
import { projectInOrder } from '../projections/in-order'
import { dependsOnOrder, type View } from '../read-models/view'
import type { Invocation } from '../runtime/runtime'
import { keyText } from '../store/keys'
import { storeLimits } from '../store/limits'
import type { Item } from '../store/store'
import { letGo } from './generations'
import { commitKeysByTime, cursorAt, type Stretch } from './timeline'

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
  /** The projectors are let in before this round, which is the last. */
  readonly isLast?: boolean
}

const commitsPerStep = 2000
/** In milliseconds: how long a round may take and count as having caught up. */
const shortRound = 2000
/** How far a round reaches back into the last, for commits that were on their way or not in the index yet. */
const overlap = 30_000
/** How far ahead of ours a writer's clock may be. */
const maxSkew = 15 * 60_000

const iso = (time: number): string => new Date(time).toISOString()

/** Nothing if no view needs it. */
export function startByTime({ clock }: Invocation, views: readonly View[]): ByTime | undefined {
  const now = clock.now()
  return views.some(({ generation }) => generation.held) ? { to: iso(now), startedAt: now, events: 0 } : undefined
}

/** Takes the replay a step further. Nothing once it is over. */
export async function replayByTime(
  invocation: Invocation,
  all: readonly View[],
  job: string,
  from: ByTime,
): Promise<ByTime | undefined> {
  const { clock, deadline } = invocation
  const views = all.filter(({ readModel }) => dependsOnOrder(readModel))
  const names = views.filter(({ generation }) => generation.held).map(({ readModel }) => readModel.name)
  if (from.isLast) await letGo(invocation, names, job)

  const halfTime = (clock.now() + deadline) / 2
  const types = new Set(views.flatMap(({ readModel }) => [...readModel.projections.keys()]))
  let { events } = from
  let taken = 0
  let entries: Item[] = []
  for await (const entry of commitKeysByTime(invocation, types, from)) {
    if (entries.push(entry) < storeLimits.batchKeys) continue
    events += await replayEntries(invocation, views, entries)
    taken += entries.length
    entries = []
    if (taken >= commitsPerStep || clock.now() >= halfTime) return { ...from, events, after: cursorAt(entry) }
  }
  events += await replayEntries(invocation, views, entries)
  return from.isLast ? undefined : nextRound(clock.now(), { ...from, events })
}

function nextRound(now: number, { to, events, startedAt, lastRound = Infinity }: ByTime): ByTime {
  const took = now - startedAt
  // Where commits come faster than one worker replays them, no round would ever be short.
  const isLast = took <= shortRound || took >= lastRound
  const from = iso(Math.max(0, Date.parse(to) - overlap))
  return { from, to: iso(isLast ? now + maxSkew : now), events, startedAt: now, lastRound: took, isLast }
}

/** Projects the commits of some entries of the index, in their order. Returns how many events they hold. */
export async function replayEntries(
  invocation: Invocation,
  views: readonly View[],
  entries: readonly Item[],
): Promise<number> {
  const items = await invocation.tables.getMany('events', entries)
  const commits = entries.flatMap((entry) => items.get(keyText(entry)) ?? []).map(commitIn)
  await projectInOrder(invocation, views, commits)
  return commits.reduce((sum, { events }) => sum + events.length, 0)
}
