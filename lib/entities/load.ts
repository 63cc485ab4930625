import { TraceActionTypes } from '../config/tracing'
import type { Commit } from '../events/commit'
import { noteHead, readCommits } from '../events/log'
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
    const commits = kept ? readCommits(invocation, stream, base.version + 1) : commitsAfter(invocation, stream, base)
    const loaded = await replay(invocation, { stream, base, commits })
    warm.keep(key, loaded)
    noteHead(invocation, stream, loaded)
    return loaded
  })
}

/** Starts one commit early, in the same request. A write on top of a snapshot that the log lacks would leave a gap. */
async function* commitsAfter(
  invocation: Invocation,
  stream: Stream,
  { anchor, version }: Snapshot,
): AsyncGenerator<Commit, void> {
  const commits = readCommits(invocation, stream, anchor?.version ?? 1)
  if (anchor && (await commits.next()).value?.id !== anchor.id)
    throw new AheadOfLogError('The snapshot', stream, version)
  yield* commits
}
