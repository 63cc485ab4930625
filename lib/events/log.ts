import type { Invocation } from '../runtime/runtime'
import { BoundedCache } from '../store/cache'
import { StoreError } from '../store/store'
import { Retry } from '../time/retry'
import { type Commit, commitIn, headAfter } from './commit'
import { describeStream, emptyHead, type Head, slot, type Stream, streamKey } from './stream'

/** A stream's commits from the one that starts at `from` to the last, with no gap. */
export async function* readCommits(invocation: Invocation, stream: Stream, from: number): AsyncGenerator<Commit, void> {
  const retry = new Retry(invocation, 10)
  for (let next = from; ;) {
    const { pk, sk } = slot(stream, next)
    let gap = false
    for await (const item of invocation.tables.items({ table: 'events', partition: pk, from: sk })) {
      const commit = commitIn(item)
      // A query can show a later commit while the transaction that holds an earlier one is still landing.
      gap = commit.version !== next
      if (gap) break
      next += commit.events.length
      yield commit
    }
    if (!gap) return
    if (!(await retry.again())) {
      throw new StoreError('busy', `${describeStream(stream)} has later events, but no commit at version ${next}.`)
    }
  }
}

export async function readHead(invocation: Invocation, stream: Stream): Promise<Head> {
  const query = { table: 'events', partition: streamKey(stream), descending: true, limit: 1 } as const
  for await (const item of invocation.tables.items(query))
    return noteHead(invocation, stream, headAfter(commitIn(item)))
  return emptyHead
}

const heads = (): BoundedCache<Head> => new BoundedCache(10_000)

/** The latest head that this process has seen. The stream may have grown since. */
export function knownHead({ once }: Invocation, stream: Stream): Head {
  return once(heads).get(streamKey(stream)) ?? emptyHead
}

export function noteHead(invocation: Invocation, stream: Stream, { version, epoch }: Head): Head {
  const known = knownHead(invocation, stream)
  if (version <= known.version) return known
  invocation.once(heads).set(streamKey(stream), { version, epoch })
  return { version, epoch }
}
