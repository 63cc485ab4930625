import { TraceActionTypes } from '../config/tracing'
import type { Commit } from '../events/commit'
import { noteHead, readCommits, refuseIfImporting } from '../events/log'
import { AheadOfLogError } from '../events/restore'
import { type Stream, streamKey } from '../events/stream'
import type { Invocation } from '../runtime/runtime'
import { traced } from '../telemetry/tracing'
import { replay } from './replay'
import { type Snapshot, snapshotIn, snapshotKey, WarmEntities } from './snapshots'

const warmEntities = (): WarmEntities => new WarmEntities()

/** An entity as of its last commit. A warm copy saves reading the snapshot, never the look for newer events. */
export function loadEntity(invocation: Invocation, stream: Stream): Promise<Snapshot> {
  const subject = { className: stream.type, methodName: 'load' }
  return traced(invocation, TraceActionTypes.FETCH_ENTITY_SNAPSHOT, subject, async () => {
    const warm = invocation.once(warmEntities)
    const key = streamKey(stream)
    const kept = warm.get(key)
    const base = kept ?? snapshotIn(await invocation.tables.get('views', snapshotKey(stream)))
    const from = (version: number): AsyncGenerator<Commit, void> => wholeHistory(invocation, stream, version)
    const commits = kept ? from(base.version + 1) : commitsAfter(stream, base, from(base.anchor?.version ?? 1))
    const loaded = await replay(invocation, { stream, base, commits, fromStart: () => from(1) })
    warm.keep(key, loaded)
    noteHead(invocation, stream, loaded)
    return loaded
  })
}

/** The commits from one on. It throws at the end if an import has yet to bring more. */
async function* wholeHistory(invocation: Invocation, stream: Stream, from: number): AsyncGenerator<Commit, void> {
  let last: Commit | undefined
  for await (last of readCommits(invocation, stream, from)) yield last
  refuseIfImporting(last)
}

/** `commits` start one early, in the same request. A write on top of a snapshot that the log lacks would leave a gap. */
async function* commitsAfter(
  stream: Stream,
  { anchor, version }: Snapshot,
  commits: AsyncGenerator<Commit, void>,
): AsyncGenerator<Commit, void> {
  if (anchor && (await commits.next()).value?.id !== anchor.id)
    throw new AheadOfLogError('The snapshot', stream, version)
  yield* commits
}
