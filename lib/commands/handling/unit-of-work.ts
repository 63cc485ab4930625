import { isPostponement } from '../../events/consumers/postponement'
import { loadEntity } from '../../events/entities/load'
import { ReducerError } from '../../events/entities/reduce'
import {
  InvalidEventError,
  InvalidParameterError,
  LimitExceededError,
  NotFoundError,
  PartialCommitError,
  withCause,
} from '../../base/errors'
import type { Addition } from '../../events/append'
import type { Origin } from '../../events/commit'
import { amend, type Amended, type Amendment, noticeCommit, type PlacedNotice } from '../../events/notify'
import { Sources, streamMark } from '../../events/sources'
import { type Stream, streamKey } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { type Attempt, type Refusal, refused, stored } from '../../store/attempt'
import type { Item, Write } from '../../store/store'
import { newUuid } from '../../model/values/uuid'
import { type Change, Committer } from './committer'
import { describeFlush, describePayloads, shortHash } from './flush-identity'
import type { FlushRecord, FlushRecords } from './flush-records'
import type { Handling } from './handling'
import { generatedTimerIds } from './pending-timers'
import type { Outcome } from './inbox'
import { ReadSet } from './reads'
import type { FlushOptions } from './register'
import { Rerun } from './rerun'
import type { StreamLocks } from './stream-locks'

/** What the register hands over. `additions` throws for an event that cannot be stored. */
export interface Batch {
  readonly additions: () => Addition[]
  readonly timers: readonly Item[]
}

/** Bounds the memory of a run, and ends a loop that would never end by itself. */
const maxKeys = 100_000
const maxKeptIds = 1000

/** One run of a handler: what it has read, and the commits that depend on that. */
export class UnitOfWork {
  /** What has ended the run, whether or not the handler has caught it. Nothing is committed after it. */
  halt: Refusal | { readonly error: unknown } | undefined
  /**
   * Whether the run was ended by a failed read. If the handler rethrows that error, it is treated like any error of the
   * handler's own.
   */
  hasFailedToRead = false
  /** When the run last stored or repeated a keyed flush, or else when it began. */
  private advancedAt: number
  /** Whether it has stored a flush with a key, and none without. */
  isResumable = false

  private readonly reads: ReadSet
  private readonly committer: Committer
  private readonly rerun: Rerun
  private readonly sources: Sources
  private readonly keys = new Set<string>()
  private readonly amendments = new Map<string, number>()
  private readonly passed = new Set<FlushRecord>()
  private readonly ids: string[] = []
  private hasUnkeyed = false
  private isClosed = false
  /** Commits are made one at a time, in the order in which they were asked for. */
  private queue: Promise<unknown> = Promise.resolve()

  constructor(
    private readonly invocation: Invocation,
    private readonly handling: Handling,
    private readonly locks: StreamLocks,
    private readonly records: FlushRecords,
  ) {
    const { name, origin, inbox, sources = new Sources() } = handling
    const mayHaveStored = inbox?.mayHaveStored ?? (({ requestId }) => requestId === origin.requestId)
    this.advancedAt = invocation.clock.now()
    this.sources = sources
    this.reads = new ReadSet(invocation)
    this.committer = new Committer(invocation, name, this.reads, locks, inbox)
    const wasGiven = (id: string): boolean =>
      id === origin.requestId || this.reads.mention(id) || (records.earlier[0]?.ids?.includes(id) ?? false)
    this.rerun = new Rerun(invocation, name, records.earlier, mayHaveStored, wasGiven)
  }

  /** Whether any of this run's events are in the store. If so, it must not be run again for a conflict. */
  get hasStored(): boolean {
    return this.committer.hasStored
  }

  /** By when the handler must have finished, or have flushed under a new key. */
  get deadline(): number {
    return Math.min(this.invocation.deadline, this.advancedAt + (this.handling.timeout ?? Infinity))
  }

  /**
   * Gives a rerun the ids that the first run generated. Until its first `await` a handler knows only its input, so each
   * run asks for ids in the same order and for the same purposes.
   */
  nextId(): string {
    const id = this.records.earlier[0]?.ids?.[this.ids.length] ?? newUuid()
    this.ids.push(id)
    return id
  }

  async read(stream: Stream, guarded: boolean): Promise<string | undefined> {
    const own = this.rerun.noteRead(stream)
    for (const record of own) if (record.key !== undefined) this.pass(record)
    const wasReleased = own.some(({ released }) => released)
    const isGuarded = guarded && this.handling.serializable
    const { invocation, deadline } = this
    const loading = isGuarded
      ? this.reads.read(stream, wasReleased, deadline)
      : loadEntity(invocation, stream, deadline)
    const state = await loading.catch((error: unknown) => {
      // A reducer's error may quote the entity.
      this.sources.add(stream)
      return this.failToRead(error)
    })
    this.sources.add(stream, state.epoch)
    this.reads.remember(stream, state)
    return state.data
  }

  async look<T>(stream: Stream, work: () => Promise<T>): Promise<T> {
    this.rerun.noteRead(stream)
    this.sources.add(stream)
    try {
      return await work()
    } catch (error) {
      // These errors are valid answers, such as that the entity has no such version. They do not end the run.
      if (error instanceof NotFoundError || error instanceof InvalidParameterError) throw error
      return this.failToRead(error)
    }
  }

  sees(types: Iterable<string>): void {
    for (const type of types) {
      this.rerun.noteSearch(type)
      this.sources.addType(type)
    }
  }

  flush(batch: Batch, { key, release }: FlushOptions): Promise<void> {
    const readSoFar = this.reads.count
    return this.inOrder(async () => {
      const additions = batch.additions()
      if (additions.length + batch.timers.length > 0) await this.store(additions, batch.timers, key, release)
      if (release) this.reads.release(readSoFar)
      if (release || additions.length > 0) this.reads.refresh()
    })
  }

  /** Stores a notice now, unless an earlier run has. */
  async amend(amendment: Amendment): Promise<Amended> {
    const { stream, name } = amendment
    const subject = `${name} ${streamKey(stream)}`
    const count = (this.amendments.get(subject) ?? 0) + 1
    this.amendments.set(subject, count)
    const byPlace = shortHash([subject, count])
    const key = await this.inOrder(() =>
      Promise.resolve(amendment.key === undefined ? byPlace : this.claim(amendment.key)),
    )
    // The function that migrates an entity is shown its state.
    if (amendment.noticeAfter) this.sources.add(stream)
    const known = await this.rerun.takeAmendment(amendment, key, byPlace).catch((error: unknown) => this.fail(error))
    if (known) return this.pass(known)

    const commit = (placed: PlacedNotice): Promise<boolean> => this.inOrder(() => this.storeNotice(placed, key))
    return amend(this.invocation, amendment, commit).catch((error: unknown) => this.failIfPassing(error))
  }

  /** Stores events now that come from elsewhere than the register. Each run stores them anew. */
  append(additions: readonly Addition[], origin: Origin): Promise<void> {
    return this.inOrder(async () => {
      this.hasUnkeyed = true
      this.isResumable = false
      this.goOn(await this.committer.commit({ origin, additions, isAside: true }))
      this.reads.refresh()
    })
  }

  /** Takes no more work, and waits for what it has. */
  async close(): Promise<void> {
    this.isClosed = true
    await this.queue
  }

  async finish({ additions: take, timers }: Batch, result: unknown): Promise<Attempt<Outcome>> {
    const { committer } = this
    const { origin, inbox } = this.handling
    const additions = take()
    this.rerun.checkEnd(additions)
    await this.rerun.lostIds.check([additions, timers, result])
    for (const { stream } of additions) this.sources.add(stream)

    const changes = additions.length + timers.length > 0
    let attempt = changes ? stored(undefined) : await committer.confirmReads()
    let fence: Write | undefined
    const change: Change = {
      origin,
      additions,
      timers,
      record: inbox && ((positions) => inbox.atEnd({ result, positions })),
      check: (guarded) => (fence = inbox?.fence?.check(guarded)),
    }
    if (attempt.stored && (changes || inbox)) attempt = await committer.commit(change)
    while (!attempt.stored && attempt.rejected.length > 0 && attempt.rejected.every(({ write }) => write === fence)) {
      await inbox?.fence?.reconsider()
      attempt = await committer.commit(change)
    }
    return attempt.stored ? stored({ result, positions: committer.positions, inboxId: committer.inboxId }) : attempt
  }

  /**
   * Checks that a handler's error is final. The handler may have thrown because it saw half of a commit, or the events
   * of another run of the same command.
   */
  async confirmError(error: unknown): Promise<Attempt> {
    const { inbox } = this.handling
    let attempt = await this.committer.confirmReads()
    if (!attempt.stored || !inbox?.confirmsErrors) return attempt
    attempt = await this.committer.confirmInbox(inbox)
    if (attempt.stored && this.rerun.isBehind) throw withCause(unfinished(), error)
    return attempt
  }

  private async store(additions: Addition[], timers: readonly Item[], key?: string, release?: boolean): Promise<void> {
    const { origin, inbox } = this.handling
    const hashedKey = key === undefined ? undefined : this.claim(key)
    const flush = inbox && {
      ...describeFlush(this.invocation.model, { additions, timers }, this.rerun.startedAt),
      key: hashedKey,
    }
    for (const { stream } of additions) this.sources.add(stream, this.reads.get(stream)?.head.epoch)

    if (flush && (await this.rerun.isRepeat(flush, { additions, timers }))) {
      for (const id of generatedTimerIds(timers)) this.rerun.lostIds.addUuid(id)
    } else {
      await this.rerun.lostIds.check([additions, timers])
      const record = flush && (await this.record({ ...flush, ...(release && { released: true }) }))
      this.goOn(await this.committer.commit({ origin, additions, timers, record }))
      this.records.keep()
      this.hasUnkeyed ||= key === undefined
      this.isResumable = !this.hasUnkeyed
    }
    if (key !== undefined) this.advancedAt = this.invocation.clock.now()
  }

  /** `false` if the stream has grown, and the handler has not read it. */
  private async storeNotice(placed: PlacedNotice, key: string): Promise<boolean> {
    const { stream, head, notice, carried, job } = placed
    const read = this.reads.get(stream)?.head
    if (read && read.version > head.version) return false
    if (read && read.version < head.version) this.goOn(refused('conflict'))

    const { origin, addition, follows } = noticeCommit(placed)
    const state = notice.type === 'EntityMigrated' && {
      ...describePayloads([[notice]], this.rerun.startedAt),
      after: head.version,
    }
    const record = await this.record({ types: notice.type, streams: [streamMark(stream)], ...state, key, job })
    const attempt = await this.committer.commit({
      origin,
      additions: [addition],
      follows,
      carried,
      record,
      isAside: true,
    })
    const isOwnSlot = ({ write }: Refusal['rejected'][number]): boolean =>
      write.op === 'put' && write.table === 'events'
    if (!attempt.stored && !read && attempt.rejected.length > 0 && attempt.rejected.every(isOwnSlot)) return false
    this.goOn(attempt)
    this.records.keep()
    this.reads.refresh()
    return true
  }

  /** What the inbox record becomes with this flush, if there is such an item. */
  private async record(flush: FlushRecord): Promise<Change['record']> {
    const { inbox } = this.handling
    if (!inbox) return undefined
    const ids = this.records.isEmpty && this.ids.length > 0 ? this.ids.slice(0, maxKeptIds) : undefined
    const text = await this.records.draft({ ...flush, ids })
    return (positions) => inbox.afterFlush(text, positions)
  }

  private claim(key: string): string {
    const { name } = this.handling
    const hashed = shortHash(key)
    if (this.keys.has(hashed)) {
      throw new InvalidEventError(
        `${name} has flushed twice with the key ${JSON.stringify(key.slice(0, 100))}, and the second flush was not ` +
          'stored. Give each flush a key of its own.',
      )
    }
    if (this.keys.add(hashed).size <= maxKeys) return hashed
    throw new LimitExceededError(
      `${name} has made ${maxKeys} flushes, which is the limit. Split its work among events.`,
    )
  }

  /** Reaching a flush that an earlier run stored counts as progress, and renews the time limit. */
  private pass(record: FlushRecord): FlushRecord {
    if (!this.passed.has(record)) this.advancedAt = this.invocation.clock.now()
    this.passed.add(record)
    return record
  }

  private inOrder<T>(work: () => Promise<T>): Promise<T> {
    if (this.isClosed) return Promise.reject(new Error(`${this.handling.name} has ended, so nothing was stored.`))
    const done = this.queue.then(async () => {
      if (this.halt) throw 'error' in this.halt ? this.halt.error : overtaken()
      const value = await work().catch((error: unknown) => this.fail(error))
      this.locks.release()
      return value
    })
    this.queue = done.catch(() => undefined)
    return done
  }

  /**
   * Throws after a refused commit, to stop the handler. The run's outcome is the refusal, even if the handler catches
   * this error.
   */
  private goOn(attempt: Attempt): void {
    if (!attempt.stored) {
      this.halt ??= attempt
      throw overtaken()
    }
  }

  private failToRead(error: unknown): never {
    this.hasFailedToRead ||= !this.halt
    this.fail(error)
  }

  fail(error: unknown): never {
    this.halt ??= { error }
    throw error
  }

  /**
   * A handler may catch an error about its own arguments. An outage or a failed reducer ends the run even if it is
   * caught.
   */
  private failIfPassing(error: unknown): never {
    if (isPostponement(error) || error instanceof ReducerError) this.fail(error)
    throw error
  }
}

function overtaken(): Error {
  return new Error('Another writer got there first.')
}

function unfinished(): Error {
  return new PartialCommitError(
    'An earlier request with this idempotency key flushed events and did not finish. They are stored, ' +
      'and running the handler again failed before it came that far.',
  )
}
