import { ConflictError } from '../base/errors'
import type { Invocation } from '../runtime/runtime'
import { type Page, StoreError } from '../store/store'
import { again, retry } from '../base/retry'
import { type Commit, commitIn, headAfter } from './commit'
import { describeStream, emptyHead, type Head, slot, type Stream, streamKey } from '../store/stream'

/** A stream's commits from the one that starts at `from` to the last, with no gap. */
export async function* readCommits(
  invocation: Invocation,
  stream: Stream,
  from: number,
  { pageSize }: { readonly pageSize?: number } = {},
): AsyncGenerator<Commit, void> {
  let next = from
  for (let isLast = false; !isLast;) {
    const page = await retry<Page>(invocation, 10, async () => {
      const { pk, sk } = slot(stream, next)
      const found = await invocation.tables.firstPage({ table: 'events', partition: pk, from: sk, limit: pageSize })
      // A query can show a later commit while the transaction that holds an earlier one is still landing.
      if (found.items[0] === undefined || found.items[0].sk === sk) return found
      const message = `${describeStream(stream)} has later events, but no commit at version ${next}.`
      return again(() => new StoreError('busy', message))
    })
    isLast = !page.next
    for (const item of page.items) {
      const commit = commitIn(item)
      isLast &&= commit.version === next
      if (commit.version !== next) break
      next += commit.events.length
      yield commit
    }
  }
}

export async function readLastCommit({ tables }: Invocation, stream: Stream): Promise<Commit | undefined> {
  const query = { table: 'events', partition: streamKey(stream), descending: true, limit: 1 } as const
  for await (const item of tables.items(query)) return commitIn(item)
  return undefined
}

export async function readHead(invocation: Invocation, stream: Stream): Promise<Head> {
  const last = await readLastCommit(invocation, stream)
  // The head of an unfinished import is not remembered, since a writer that knew it would append without checking for
  // the import.
  if (last?.continued) return headAfter(last)
  return last ? noteHead(invocation, stream, headAfter(last)) : emptyHead
}

/** The head, for a writer. It throws while the stream is being imported. */
export async function readOpenHead(invocation: Invocation, stream: Stream): Promise<Head> {
  const last = await readLastCommit(invocation, stream)
  refuseIfImporting(last)
  // While a transaction lands, a query may miss a commit that an earlier one has shown.
  return last ? noteHead(invocation, stream, headAfter(last)) : knownHead(invocation, stream)
}

/** A decision based on half a history is wrong, and a commit after it would block the rest of the import for good. */
export function refuseIfImporting(last: Commit | undefined): void {
  if (!last?.continued) return
  throw new ConflictError(
    `${describeStream(last.stream)} is being imported, and its history is not whole yet. Try again later. ` +
      'If the import has stopped, run it again.',
  )
}

/** The latest head that this process has seen. The stream may have grown since. */
export function knownHead({ memory }: Invocation, stream: Stream): Head {
  return memory.heads.get(streamKey(stream)) ?? emptyHead
}

export function noteHead(invocation: Invocation, stream: Stream, { version, epoch }: Head): Head {
  const known = knownHead(invocation, stream)
  if (version <= known.version) return known
  invocation.memory.heads.set(streamKey(stream), { version, epoch })
  return { version, epoch }
}
