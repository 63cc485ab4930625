import { OutcomeUnknownError, withCause } from '../base/errors'
import { chunksOf } from '../base/parallel'
import type { Invocation } from '../runtime/runtime'
import { type Attempt, refused, stored } from '../store/attempt'
import { storeLimits } from '../store/limits'
import { isStoreError, type Write } from '../store/store'
import { againOr, retry } from '../base/retry'
import { type Commit, commitItem, headAfter, type Origin } from './commit'
import { checkCommitSize, checkWriteCount, checkWriteSize } from './commit-limits'
import { knownHead, noteHead, readOpenHead } from './log'
import { type Head, type Position, slot, type Stream, streamKey } from '../store/stream'

export type Addition = Pick<Commit, 'stream' | 'events' | 'consumers'>

/** A stream as a handler saw it. */
export interface Read {
  readonly stream: Stream
  readonly head: Head
}

/** All that one atomic write is to do. */
export interface Proposal {
  readonly id: string
  readonly origin: Origin
  readonly additions: readonly Addition[]
  /** The streams that must not have grown, by `streamKey`. */
  readonly reads: ReadonlyMap<string, Read>
  /** Other conditional writes that stand or fall with the events. Where there are no events, the first is a put with `id`. */
  readonly carry: (positions: readonly Position[]) => Write[]
}

const slotAttempts = 50
const absent = { is: 'absent' } as const

/** Stores a proposal once. It is `superseded` if the condition of a carried write fails. */
export function append(invocation: Invocation, proposal: Proposal): Promise<Attempt<Position[]>> {
  const { additions, reads } = proposal
  const written = new Set(additions.map(({ stream }) => streamKey(stream)))
  const checks = [...reads].filter(([key]) => !written.has(key)).map(([, read]) => unchanged(read))
  /** The streams that nobody read, and whose slots the last attempt found taken. */
  let taken: Stream[] = []

  return retry<Attempt<Position[]>>(invocation, slotAttempts, async (number) => {
    if (taken.length > 0) await Promise.all(taken.map((stream) => readOpenHead(invocation, stream)))
    const at = new Date(invocation.clock.now()).toISOString()
    const commits = additions.map((addition, part) =>
      place(invocation, proposal, addition, { at, part: part || undefined }),
    )
    const positions = commits.map((commit) => ({
      stream: commit.stream,
      version: headAfter(commit).version,
      commit: { version: commit.version, id: commit.id },
    }))
    const carried = proposal.carry(positions)
    checkWriteCount(commits.length, checks.length, carried.length)
    const slots = new Map(commits.map((commit) => [fill(commit), commit.stream]))
    const writes = [...slots.keys(), ...carried, ...checks]
    checkWriteSize(writes)

    const attempt = await invocation.tables.writeOnce(writes).catch(explainSilence)
    if (attempt.stored) {
      for (const commit of commits) noteHead(invocation, commit.stream, headAfter(commit))
      return stored(positions)
    }
    const { rejected } = attempt
    if (rejected.some(({ write }) => carried.includes(write))) return refused('superseded', rejected)

    // If only such slots were taken, the same events can move on to the next ones.
    taken = rejected.flatMap(({ write }) => slots.get(write) ?? []).filter((s) => !reads.has(streamKey(s)))
    // The first miss needs no pause. It usually means that a cold process guessed the head wrongly, and not that there
    // is a rival.
    return taken.length < rejected.length ? attempt : againOr(attempt, { wait: number > 1 })
  })
}

/** Whether the streams were all as they were read at one moment. Needs no transaction that holds them all. */
export async function stillCurrent({ tables }: Invocation, reads: readonly Read[]): Promise<boolean> {
  for (const chunk of chunksOf(reads, storeLimits.transactionWrites)) {
    const { rejections } = await tables.write(chunk.map(unchanged))
    if (rejections.length > 0) return false
  }
  return true
}

function place(
  invocation: Invocation,
  { id, origin, reads }: Proposal,
  addition: Addition,
  when: Pick<Commit, 'at' | 'part'>,
): Commit {
  const head = reads.get(streamKey(addition.stream))?.head ?? knownHead(invocation, addition.stream)
  return { ...origin, ...addition, ...when, id, version: head.version + 1, epoch: head.epoch }
}

function fill(commit: Commit): Write {
  const item = commitItem(commit)
  checkCommitSize(commit, item)
  return { op: 'put', table: 'events', item, if: absent }
}

function unchanged({ stream, head }: Read): Write {
  return { op: 'check', table: 'events', key: slot(stream, head.version + 1), if: absent }
}

function explainSilence(error: unknown): never {
  if (!isStoreError(error) || error.fault !== 'lost') throw error
  const message = 'The store did not answer, so the events may or may not be stored. Check before you send it again.'
  throw withCause(new OutcomeUnknownError(message), error)
}
