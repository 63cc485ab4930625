import { noteHead, readCommits } from '../events/log'
import { type Stream, streamKey } from '../events/stream'
import type { Invocation } from '../runtime/runtime'
import { replay } from './replay'
import { type Snapshot, snapshotIn, snapshotKey, WarmEntities } from './snapshots'

const warmEntities = (): WarmEntities => new WarmEntities()

/** An entity as of its last commit. A warm copy saves reading the snapshot, never the look for newer events. */
export async function loadEntity(invocation: Invocation, stream: Stream): Promise<Snapshot> {
  const warm = invocation.once(warmEntities)
  const key = streamKey(stream)
  const base = warm.get(key) ?? snapshotIn(await invocation.tables.get('views', snapshotKey(stream)))
  const loaded = await replay(invocation, { stream, base, commits: readCommits(invocation, stream, base.version + 1) })
  warm.keep(key, loaded)
  noteHead(invocation, stream, loaded)
  return loaded
}
