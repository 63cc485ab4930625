import { isDeepStrictEqual } from 'node:util'
import type { Removal } from '../erasure/request'
import { noticeIn } from '../../events/amendments'
import {
  type Commit,
  commitIn,
  commitItem,
  eventsText,
  headAfter,
  rewrite,
  type StoredEvent,
} from '../../events/commit'
import { kilobytes } from '../../events/commit-limits'
import { readCommits, readHead } from '../../events/log'
import { describeStream, emptyHead, type Head, slot, streamKey } from '../../store/stream'
import { planJob } from '../../jobs/start'
import type { Invocation } from '../../runtime/runtime'
import { keyText } from '../../store/keys'
import { itemBytes, storeLimits } from '../../store/limits'
import { type Item, StoreError, type Write } from '../../store/store'
import { again, retry } from '../../base/retry'
import type { PortableCommit } from './portable'

/** A batch is one transaction, with room left for the writes that start a job. */
export const batchLimits = { commits: 90, bytes: 1024 * 1024 }

export interface ImportResult {
  /** How many commits were dealt with, from the first. The caller sends the rest again. */
  readonly taken: number
  /** How many of those were new. */
  readonly added: number
  /** The erasure that the last of them has started. */
  readonly job?: string
  /** Why the commit after them cannot be imported. */
  readonly refusal?: string
}

/** Stores the commits that are new, in order. One that is there already is never replaced, so what is erased stays so. */
export function importCommits(
  invocation: Invocation,
  source: string,
  portable: readonly PortableCommit[],
): Promise<ImportResult> {
  const commits = portable.map((commit): Commit => ({
    ...commit,
    source: commit.source ?? source,
    consumers: new Map(),
  }))
  return retry<ImportResult>(invocation, 5, async () => {
    const { writes, ...result } = await plan(invocation, commits)
    if (writes.length === 0 || (await invocation.tables.write(writes)).rejections.length === 0) return result
    return again(() => new StoreError('busy', 'Something else keeps writing to the streams that are being imported.'))
  })
}

async function plan(invocation: Invocation, commits: readonly Commit[]): Promise<ImportResult & { writes: Write[] }> {
  const keys = commits.map(({ stream, version }) => slot(stream, version))
  const stored = await invocation.tables.getMany('events', keys)
  const heads = new Map<string, Head>()
  const writes: Write[] = []
  let added = 0

  for (const [taken, commit] of commits.entries()) {
    const { stream, version } = commit
    const subject = `Version ${version} of ${describeStream(stream)}`
    const stop = (refusal?: string): ImportResult & { writes: Write[] } => ({ taken, added, writes, refusal })
    const item = commitItem(commit)
    const existing = stored.get(keyText(item))
    if (existing) {
      if (!isSame(commitIn(existing), commit)) return stop(`${subject} is a different commit in this store.`)
      writes.push(...amendments(existing, commit))
      continue
    }

    const head = heads.get(streamKey(stream)) ?? (version === 1 ? emptyHead : await readHead(invocation, stream))
    if (head.version !== version - 1) return stop(`${subject} does not follow its stream's last, ${head.version}.`)
    if (commit.epoch < head.epoch) return stop(`${subject} has a lower epoch than the commit before it.`)
    if (itemBytes(item) > storeLimits.itemBytes) {
      return stop(
        `${subject} takes ${kilobytes(itemBytes(item))}, and the limit is ${kilobytes(storeLimits.itemBytes)}.`,
      )
    }
    // What a notice removes is looked up in the store, so the commits before it must land first.
    const removes = removalIn(commit)
    if (removes && heads.has(streamKey(stream))) return stop()

    writes.push({ op: 'put', table: 'events', item, if: { is: 'absent' } })
    heads.set(streamKey(stream), headAfter(commit))
    added += 1
    const input = removes && (await unfinishedRemoval(invocation, commit, removes))
    if (input) {
      const name = `Finish an imported erasure in ${describeStream(stream)}`
      const erasure = planJob(invocation, { name, kind: 'erase', input, uncancellable: true })
      return { taken: taken + 1, added, job: erasure.job, writes: [...writes, ...erasure.writes] }
    }
  }
  return { taken: commits.length, added, writes }
}

/** Compares two copies of a commit, either of which may have been redacted since the export. */
function isSame(ours: Commit, theirs: Commit): boolean {
  const facts = ({ id, at, epoch, events }: Commit): unknown => [id, at, epoch, events.map((it) => [it.type, it.kind])]
  const agrees = (event: StoredEvent, offset: number): boolean => {
    const { redacted, schema, data } = theirs.events[offset] as StoredEvent
    return Boolean(event.redacted ?? redacted) || isDeepStrictEqual([event.schema, event.data], [schema, data])
  }
  return isDeepStrictEqual(facts(ours), facts(theirs)) && ours.events.every(agrees)
}

/** Marks the events that an operator has skipped at the source since an earlier import, and a history that ends here. */
function amendments(item: Item, theirs: Commit): Write[] {
  const ours = commitIn(item)
  const marked = ours.events.map((event, offset): StoredEvent =>
    theirs.events[offset]?.skipped && !event.skipped ? { ...event, skipped: true } : event,
  )
  const continued = ours.continued && theirs.continued
  if (continued === ours.continued && marked.every((event, offset) => event === ours.events[offset])) return []
  return [rewrite(item, { events: eventsText(marked), continued })]
}

/** The version of the event that a commit deletes, or `all`. */
function removalIn({ events }: Commit): number | 'all' | undefined {
  const notice = noticeIn(events[0] as StoredEvent)
  if (notice?.type === 'EntityErased') return 'all'
  return notice?.type === 'EventDeleted' ? notice.data.version : undefined
}

/** The data is still here if an earlier import brought it, or if the export overtook the erasure at the source. */
async function unfinishedRemoval(
  invocation: Invocation,
  { stream, version: notice }: Commit,
  removes: number | 'all',
): Promise<Removal | undefined> {
  for await (const { version, events } of readCommits(invocation, stream, 1)) {
    const holdsData = ({ redacted, kind, type }: StoredEvent): boolean =>
      !redacted && (!kind || type === 'EntityMigrated')
    if (removes === 'all') {
      if (events.some(holdsData)) return { stream, notice }
    } else if (events.some((event, offset) => version + offset === removes && holdsData(event))) {
      return { stream, notice, only: { version: removes, commit: version } }
    }
  }
  return undefined
}
