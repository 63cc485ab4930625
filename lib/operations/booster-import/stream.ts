import { requestDeletion } from '../erasure/request'
import { noticeIn } from '../../events/amendments'
import { type Commit, commitItem, headAfter, rewrite, type StoredEvent } from '../../events/commit'
import { maxCommitBytes } from '../../events/commit-limits'
import { readCommits, readLastCommit } from '../../events/log'
import { describeStream, emptyHead, type Head, isTopic, type Stream } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { itemBytes, storeLimits } from '../../store/limits'
import { StoreError, type Write } from '../../store/store'
import { checkedCommit } from '../transfer/portable'
import type { BoosterEvent } from './events'
import { note, noteDeletion, type Report } from './report'

/** An imported commit's `source` is this and the job's id. */
const sourcePrefix = 'booster:'

/** What is known of a stream's commits up to a head. It saves reading a long stream again for each batch. */
interface Known extends Head {
  /** Whether Varve has written to it since the last imported commit. */
  readonly diverged?: boolean
  readonly erasedAt?: string
  readonly continued?: true
}

/** Where one batch has left a stream. */
export interface Bookmark {
  /** No event of a later batch is among these commits, or is earlier than one that was imported. */
  readonly known: Known
  /** Why an event was held back. Those after it are too, so that none overtakes it. */
  readonly held?: 'late' | 'diverged' | 'tooLarge'
  /** The versions to delete at the stream's end. A notice before that would make its history look whole. */
  readonly doomed?: readonly number[]
}

export interface StreamImport {
  readonly job: string
  readonly append: boolean
  readonly dryRun: boolean
  readonly report: Report
  readonly convert: (event: BoosterEvent) => StoredEvent
}

/** Adds those of one stream's events that it lacks, each as a commit. They are in order, and there is at least one. */
export async function importStream(
  invocation: Invocation,
  { job, append, dryRun, report, convert }: StreamImport,
  events: readonly BoosterEvent[],
  { bookmark, goesOn }: { readonly bookmark?: Bookmark; readonly goesOn: boolean },
): Promise<Bookmark> {
  const { stream } = events[0] as BoosterEvent
  const source = sourcePrefix + job
  const { found, known, passed, latest } = await compareWithStore(
    invocation,
    stream,
    events,
    bookmark?.known ?? emptyHead,
  )
  const fresh: Commit[] = []
  const doomed = [...(bookmark?.doomed ?? [])]
  let held = bookmark?.held

  for (const event of events) {
    const stored = found.get(event.id)
    if (event.kind === 'deleted') {
      report.deleted += 1
      const [kept] = stored?.events ?? []
      if (!stored || !kept || kept.redacted || kept.type === 'EntityTouched') continue
      note(report, kept.kind ? 'undeletable' : 'deletedSince', kept.type, event)
      if (!kept.kind) doomed.push(stored.version)
      continue
    }
    const converted = convert(event)
    if (stored) {
      // A step that is repeated finds its own commits.
      report[stored.source === source ? 'added' : 'present'] += 1
      continue
    }
    if (event.at <= (known.erasedAt ?? '')) {
      report.deleted += 1
      note(report, 'erased', stream.type, event)
      continue
    }

    const { id, at, requestId, actor } = event
    const place = { stream, version: known.version + fresh.length + 1, epoch: known.epoch }
    const portable = checkedCommit({ ...place, id, at, depth: 0, requestId, actor, source, events: [converted] })
    const commit: Commit = { ...portable, continued: true, consumers: new Map() }
    // No entity is reduced from a topic, so the order of its events does not matter.
    const disorder = isTopic(stream) ? undefined : known.diverged ? 'diverged' : at < latest ? 'late' : undefined
    held ??= itemBytes(commitItem(commit)) > maxCommitBytes ? 'tooLarge' : append ? undefined : disorder
    if (held) note(report, held, stream.type, event)
    else if (disorder) note(report, 'appended', stream.type, event)
    report[held ? 'held' : 'added'] += 1
    if (!held) fresh.push(commit)
  }

  if (dryRun) return { known: passed, held }
  if (goesOn) {
    await store(invocation, fresh)
    return { known: passed, held, doomed }
  }
  const last = fresh.pop()
  if (last) await store(invocation, [...fresh, { ...last, continued: undefined }])
  else if (bookmark || known.continued) await markWhole(invocation, stream)
  for (const entityVersion of doomed) {
    const deletion = await requestDeletion(invocation, stream, { entityVersion })
    if (deletion) noteDeletion(report, deletion)
  }
  return { known: passed, held }
}

interface Comparison {
  /** By the event's id. */
  readonly found: ReadonlyMap<string, Commit>
  /** Reaches the stream's end, unless every event was found. */
  readonly known: Known
  /** The part of it that later batches need not read. */
  readonly passed: Known
  /** The time of the latest imported event. */
  readonly latest: string
}

async function compareWithStore(
  invocation: Invocation,
  stream: Stream,
  events: readonly BoosterEvent[],
  from: Known,
): Promise<Comparison> {
  const wanted = new Set(events.map(({ id }) => id))
  const { at: until } = events.at(-1) as BoosterEvent
  const found = new Map<string, Commit>()
  let [known, latest] = [from, '']
  let passed: Known | undefined

  for await (const commit of readCommits(invocation, stream, from.version + 1)) {
    const { id, at } = commit
    const isImported = commit.source?.startsWith(sourcePrefix) === true
    if (isImported && wanted.has(id)) found.set(id, commit)
    if (isImported && (at > until || (at === until && !wanted.has(id)))) passed ??= known
    if (isImported && at > latest) latest = at

    // Deleting or skipping an event, or touching the entity, does not make the stream diverge from Booster's.
    const notice = noticeIn(commit.events[0] as StoredEvent)?.type
    const isNeutral = notice === 'EventDeleted' || notice === 'EventSkipped' || notice === 'EntityTouched'
    known = {
      ...headAfter(commit),
      continued: commit.continued,
      diverged: !isImported && (known.diverged === true || !isNeutral),
      erasedAt: notice === 'EntityErased' ? at : known.erasedAt,
    }
    if (found.size === wanted.size) break
  }
  return { found, known, passed: passed ?? known, latest }
}

/** Writes the commits in order, each only if its version is free, so an interruption leaves no gap in the stream. */
async function store({ tables }: Invocation, commits: readonly Commit[]): Promise<void> {
  let writes: Write[] = []
  let bytes = 0
  for (const [index, commit] of commits.entries()) {
    const item = commitItem(commit)
    writes.push({ op: 'put', table: 'events', item, if: { is: 'absent' } })
    bytes += itemBytes(item)
    const isFull = writes.length === storeLimits.transactionWrites || bytes > storeLimits.transactionBytes / 2
    if (!isFull && index < commits.length - 1) continue
    // If another writer took one of the versions, the step fails and runs again.
    if (!(await tables.writeOnce(writes, { witness: writes.at(-1) })).stored) throw changed(commit.stream)
    ;[writes, bytes] = [[], 0]
  }
}

/** Clears `continued` on the last imported commit, for a stream whose final events brought no new commit. */
async function markWhole(invocation: Invocation, stream: Stream): Promise<void> {
  const last = await readLastCommit(invocation, stream)
  if (!last?.continued || !last.source?.startsWith(sourcePrefix)) return
  const { rejections } = await invocation.tables.write([rewrite(commitItem(last), { continued: undefined })])
  if (rejections.length > 0) throw changed(stream)
}

function changed(stream: Stream): StoreError {
  return new StoreError('busy', `${describeStream(stream)} changed while it was being imported.`)
}
