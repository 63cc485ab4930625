import { type Commit, commitIn, headAfter } from '../commit'
import { readCommits } from '../log'
import { type Stream, streamKey } from '../../store/stream'
import type { Invocation, Runtime } from '../../runtime/runtime'
import { invoke } from '../../runtime/runtime'
import type { Change } from '../../store/store'

/**
 * What a consumer has to catch up on in one stream. Stream records come late, twice or out of order, so they only tell
 * how far to go: the consumer starts from its own checkpoint, and works to at least `version`.
 */
export interface Backlog {
  readonly stream: Stream
  readonly version: number
  /** The commits that came with the records, by first version. They save a query when they are next in line. */
  readonly images: ReadonlyMap<number, Commit>
  /** Collects the errors for which it is postponed. */
  readonly setbacks?: unknown[]
}

/** What a stream's reader does with a batch. It returns the backlogs that must be delivered again. */
export type Answer = (invocation: Invocation, backlogs: readonly Backlog[]) => Promise<readonly Backlog[]>

export interface StreamReader {
  /** Returns the ids of the changes that must be delivered again. `onPostponed` is told why, for each such stream. */
  consume(changes: readonly Change[], deadline: number, onPostponed?: (backlog: Backlog) => void): Promise<string[]>
}

export function createStreamReader(runtime: Runtime, answer: Answer): StreamReader {
  return {
    async consume(changes, deadline, onPostponed) {
      const backlogs = backlogsFor(changes.map(({ item }) => commitIn(item)))
      const again = await answer(invoke(runtime, deadline), backlogs)
      for (const backlog of again) onPostponed?.(backlog)
      const keys = new Set(again.map(({ stream }) => streamKey(stream)))
      return changes.filter(({ item }) => keys.has(item.pk)).map(({ id }) => id)
    },
  }
}

/** One for each stream, in the order of their first commits. */
export function backlogsFor(commits: readonly Commit[]): Backlog[] {
  const backlogs = new Map<string, Backlog & { version: number; images: Map<number, Commit> }>()
  for (const commit of commits) {
    const key = streamKey(commit.stream)
    const backlog = backlogs.get(key) ?? { stream: commit.stream, version: 0, images: new Map(), setbacks: [] }
    backlogs.set(key, backlog)
    backlog.images.set(commit.version, commit)
    backlog.version = Math.max(backlog.version, headAfter(commit).version)
  }
  return [...backlogs.values()]
}

/** A backlog that ends wherever the stream does by now. */
export function toHead(stream: Stream): Backlog {
  return { stream, version: Infinity, images: new Map() }
}

/** The commits from the one that starts at `from`, at least as far as the backlog goes. */
export async function* commitsFrom(
  invocation: Invocation,
  backlog: Backlog,
  from: number,
): AsyncGenerator<Commit, void> {
  let next = from
  for (let image = backlog.images.get(next); image; image = backlog.images.get(next)) {
    next += image.events.length
    yield image
  }
  if (next <= backlog.version) yield* readCommits(invocation, backlog.stream, next)
}
