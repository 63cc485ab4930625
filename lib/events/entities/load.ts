import { TraceActionTypes } from '../../model/config/tracing'
import { VarveError, withCause } from '../../base/errors'
import type { Commit } from '../commit'
import { noteHead, readCommits, refuseIfImporting } from '../log'
import { AheadOfLogError } from '../restore'
import { describeStream, type Snapshot, type Stream, streamKey } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { StoreError } from '../../store/store'
import { traced } from '../../runtime/telemetry/tracing'
import { lateAfter, replay } from './replay'
import { snapshotIn, snapshotKey, storeSnapshot } from './snapshots'

/**
 * An entity as of its last commit. A warm copy saves reading the snapshot, never the look for newer events.
 * If the history is too long to reduce by `deadline`, it fails in a way that may pass, and the next load goes on from there.
 */
export function loadEntity(invocation: Invocation, stream: Stream, deadline = invocation.deadline): Promise<Snapshot> {
  const subject = { className: stream.type, methodName: 'load' }
  return traced(invocation, TraceActionTypes.FETCH_ENTITY_SNAPSHOT, subject, async () => {
    const warm = invocation.memory.loadedEntities
    const key = streamKey(stream)
    const kept = warm.get(key)
    const base = kept ?? snapshotIn(await invocation.tables.get('views', snapshotKey(invocation, stream)))
    const from = (version: number): AsyncGenerator<Commit, void> => wholeHistory(invocation, stream, version)
    const commits = kept ? from(base.version + 1) : commitsAfter(stream, base, from(base.anchor?.version ?? 1))
    const isLate = lateAfter(invocation.clock, deadline, base)
    let cut = false
    const enough = (version: number): boolean => (cut = isLate(version))
    const loaded = await replay(invocation, { stream, base, commits, fromStart: () => from(1), enough })
    warm.keep(key, loaded)
    if (cut) return keepProgress(invocation, stream, loaded)
    noteHead(invocation, stream, loaded)
    return loaded
  })
}

/** Stores how far a load has come, for whichever process gets the next try, and fails. */
async function keepProgress(invocation: Invocation, stream: Stream, reached: Snapshot): Promise<never> {
  const name = describeStream(stream)
  await storeSnapshot(invocation, stream, reached).catch((error: unknown) =>
    invocation.logger.warn(`No snapshot of ${name} could be stored, so only this process keeps the progress`, error),
  )
  // A warm copy would hide what another process, or the job that refills snapshots, has stored meanwhile.
  const stored = snapshotIn(await invocation.tables.get('views', snapshotKey(invocation, stream)))
  invocation.memory.loadedEntities.keep(streamKey(stream), stored)
  throw withCause(
    new VarveError(`${name} has a long history, and is still being loaded. Try again.`, 'UnavailableError'),
    new StoreError('busy', `There was time to reduce ${name} up to version ${reached.version}.`),
  )
}

/** The commits from one on. It throws at the end if an import has yet to bring more. */
async function* wholeHistory(invocation: Invocation, stream: Stream, from: number): AsyncGenerator<Commit, void> {
  let last: Commit | undefined
  for await (last of readCommits(invocation, stream, from)) yield last
  refuseIfImporting(last)
}

/**
 * `commits` begins with the snapshot's own last commit, which proves in the same request that the log has it. A write
 * on top of a snapshot that the log lacks would leave a gap.
 */
async function* commitsAfter(
  stream: Stream,
  { anchor, version }: Snapshot,
  commits: AsyncGenerator<Commit, void>,
): AsyncGenerator<Commit, void> {
  if (anchor && (await commits.next()).value?.id !== anchor.id)
    throw new AheadOfLogError('The snapshot', stream, version)
  yield* commits
}
