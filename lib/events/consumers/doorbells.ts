import { type Commit, commitIn, headAfter } from '../commit'
import { readCommits } from '../log'
import { type Stream, streamKey } from '../../store/stream'
import type { Invocation, Runtime } from '../../runtime/runtime'
import { invoke } from '../../runtime/runtime'
import type { Change } from '../../store/store'

/**
 * Word that a stream has grown. Records come late, twice or out of order, so a consumer trusts only
 * its own checkpoint, and works from there to at least `version`.
 */
export interface Doorbell {
  readonly stream: Stream
  readonly version: number
  /** The commits that came with the records, by first version. They save a query when they are next in line. */
  readonly images: ReadonlyMap<number, Commit>
  /** Collects the errors for which it is postponed. */
  readonly setbacks?: unknown[]
}

/** What a stream's reader does with a batch. It returns the doorbells that must ring again. */
export type Answer = (invocation: Invocation, doorbells: readonly Doorbell[]) => Promise<readonly Doorbell[]>

export interface StreamReader {
  /** Returns the ids of the changes that must be delivered again. `onPostponed` is told why, for each such stream. */
  consume(changes: readonly Change[], deadline: number, onPostponed?: (doorbell: Doorbell) => void): Promise<string[]>
}

export function createStreamReader(runtime: Runtime, answer: Answer): StreamReader {
  return {
    async consume(changes, deadline, onPostponed) {
      const doorbells = doorbellsFor(changes.map(({ item }) => commitIn(item)))
      const again = await answer(invoke(runtime, deadline), doorbells)
      for (const doorbell of again) onPostponed?.(doorbell)
      const keys = new Set(again.map(({ stream }) => streamKey(stream)))
      return changes.filter(({ item }) => keys.has(item.pk)).map(({ id }) => id)
    },
  }
}

/** One for each stream, in the order of their first commits. */
export function doorbellsFor(commits: readonly Commit[]): Doorbell[] {
  const doorbells = new Map<string, Doorbell & { version: number; images: Map<number, Commit> }>()
  for (const commit of commits) {
    const key = streamKey(commit.stream)
    const doorbell = doorbells.get(key) ?? { stream: commit.stream, version: 0, images: new Map(), setbacks: [] }
    doorbells.set(key, doorbell)
    doorbell.images.set(commit.version, commit)
    doorbell.version = Math.max(doorbell.version, headAfter(commit).version)
  }
  return [...doorbells.values()]
}

/** A doorbell for whatever the stream holds by now. */
export function toHead(stream: Stream): Doorbell {
  return { stream, version: Infinity, images: new Map() }
}

/** The commits from the one that starts at `from`, at least as far as the doorbell rang for. */
export async function* commitsFrom(
  invocation: Invocation,
  doorbell: Doorbell,
  from: number,
): AsyncGenerator<Commit, void> {
  let next = from
  for (let image = doorbell.images.get(next); image; image = doorbell.images.get(next)) {
    next += image.events.length
    yield image
  }
  if (next <= doorbell.version) yield* readCommits(invocation, doorbell.stream, next)
}
