import type { PastStates } from '../../runtime/memory'
import { loadEntity } from '../entities/load'
import { replay } from '../entities/replay'
import { emptySnapshot } from '../entities/snapshots'
import type { Commit } from '../commit'
import { readCommits, readLastCommit } from '../log'
import { type Stream, streamKey } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import type { Scope } from '../../runtime/scope'
import { loadPast } from './past'

/** How long a live projection's further tries may have waited for an entity to begin, in milliseconds. */
const retryTime = 5000

const emptyTrail: PastStates = { spacing: 16, states: [{ at: -Infinity, snapshot: emptySnapshot }] }
const trailCharacters = 4 * 1024 * 1024

/** The state that a projection saw when it took a commit of this time, as near as a replay can tell. */
export async function loadAsSeenAt(
  invocation: Invocation,
  stream: Stream,
  { at, isRetry }: NonNullable<Scope['asOf']>,
): Promise<string | undefined> {
  // The first release could date the commits of one write a millisecond apart.
  const time = Date.parse(at) + 1
  const last = await readLastCommit(invocation, stream)
  if (!last || Date.parse(last.at) <= time) return (await loadEntity(invocation, stream)).data
  const past = (moment: number): Promise<string | undefined> => loadPast(invocation, stream, { at: new Date(moment) })
  // An erasure or a deletion changes the past, so no earlier state is kept of an entity that has had one.
  const data = last.epoch === 0 ? await loadByTrail(invocation, stream, time) : await past(time)
  return data ?? (isRetry ? past(time + retryTime) : undefined)
}

async function loadByTrail(invocation: Invocation, stream: Stream, time: number): Promise<string | undefined> {
  const key = streamKey(stream)
  let trail = invocation.memory.pastStates.get(key) ?? emptyTrail
  let { at, snapshot } = trail.states.findLast((state) => state.at <= time) as PastStates['states'][number]
  let isReached = false

  async function* commitsFrom(version: number): AsyncGenerator<Commit, void> {
    for await (const commit of readCommits(invocation, stream, version, { pageSize: trail.spacing })) {
      if (Date.parse(commit.at) > time) break
      at = Math.max(at, Date.parse(commit.at))
      yield commit
    }
    isReached = true
  }

  for (;;) {
    const base = snapshot
    const enough = (version: number): boolean => version >= base.version + trail.spacing
    const commits = commitsFrom(base.version + 1)
    snapshot = await replay(invocation, { stream, base, commits, enough, fromStart: () => commitsFrom(1) })
    if (isReached) return snapshot.data
    if (snapshot.version <= (trail.states.at(-1)?.snapshot.version ?? 0)) continue
    trail = thinned({ ...trail, states: [...trail.states, { at, snapshot }] })
    invocation.memory.pastStates.set(key, trail, sizeOf(trail))
  }
}

function thinned(trail: PastStates): PastStates {
  if (trail.states.length <= 1024 && sizeOf(trail) <= trailCharacters) return trail
  return { spacing: 2 * trail.spacing, states: trail.states.filter((_, index) => index % 2 === 0) }
}

function sizeOf({ states }: PastStates): number {
  return states.reduce((sum, { snapshot }) => sum + 200 + (snapshot.data?.length ?? 0), 0)
}
