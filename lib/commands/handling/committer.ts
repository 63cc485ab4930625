import { randomUUID } from 'node:crypto'
import { loadEntity } from '../../events/entities/load'
import { ReducerError } from '../../events/entities/reduce'
import { replay } from '../../events/entities/replay'
import { InvalidEventError, withCause } from '../../base/errors'
import { type Addition, append, type Read, stillCurrent } from '../../events/append'
import type { Origin } from '../../events/commit'
import { eventAt } from '../../events/envelope'
import { knownHead } from '../../events/log'
import { describeStream, type Position, type Snapshot, streamKey } from '../../store/stream'
import { visiblePositions } from '../../events/commit-token'
import type { Invocation } from '../../runtime/runtime'
import { type Attempt, refused, stored } from '../../store/attempt'
import { storeLimits } from '../../store/limits'
import { type Item, unmoved, type Write } from '../../store/store'
import { onceOnly } from './pending-timers'
import { type Attributes, type InboxRecord, conditionalPut } from './inbox'
import type { ReadSet } from './reads'
import type { StreamLocks } from './stream-locks'

/** One commit of a run. */
export interface Change {
  readonly origin: Origin
  readonly additions: readonly Addition[]
  readonly timers?: readonly Item[]
  /** What the inbox record becomes. Without it, the item stays as it is. */
  readonly record?: (positions: readonly Position[]) => Attributes
  /** Set for a commit that does not come from the register. */
  readonly isAside?: boolean
  /** For a notice: the head that it follows, and the writes that go with it. */
  readonly follows?: Read
  readonly carried?: readonly Write[]
  /** A further condition, given the streams that the commit guards. It is left out if there is no room. */
  readonly check?: (guarded: ReadonlySet<string>) => Write | undefined
}

/** Past this many, the positions that no commit token would name are dropped. */
const maxPositions = 250

/** Makes the commits of one run, each on the condition that what the run has read is unchanged. */
export class Committer {
  /** Whether any of this run's events are in the store. */
  hasStored = false
  inboxId: string | undefined
  positions: readonly Position[]

  constructor(
    private readonly invocation: Invocation,
    private readonly name: string,
    private readonly reads: ReadSet,
    private readonly locks: StreamLocks,
    private readonly inbox: InboxRecord | undefined,
  ) {
    this.inboxId = inbox?.id
    this.positions = inbox?.positions ?? []
  }

  async commit(change: Change): Promise<Attempt> {
    const { invocation } = this
    const { origin, additions, timers = [], follows, isAside = false } = change
    const id = randomUUID()
    const changes = additions.length + timers.length > 0
    const written = new Set(additions.map(({ stream }) => streamKey(stream)))
    const carry = this.carrier(id, change)
    let room = storeLimits.transactionWrites - written.size - carry.count
    const { reads, beforehand } = changes
      ? this.reads.guards(written, room, isAside)
      : { reads: new Map<string, Read>(), beforehand: [] }
    if (follows) reads.set(streamKey(follows.stream), follows)

    const states = await this.reduce(id, change)
    if (changes && (await this.isOvertaken([...reads.values()], written))) return refused('conflict')
    if (!(await stillCurrent(invocation, beforehand))) return refused('conflict')

    room -= [...reads.keys()].filter((key) => !written.has(key)).length
    const check = room > 0 ? change.check?.(new Set([...written, ...reads.keys()])) : undefined
    const attempt = await append(invocation, {
      id,
      origin,
      additions,
      reads,
      carry: (positions) => [...carry.writes(positions), ...(check ? [check] : [])],
    })
    if (!attempt.stored) return attempt

    this.hasStored ||= changes
    if (change.record) this.inboxId = id
    if (!isAside) this.positions = this.withPositions(attempt.value)
    for (const { stream, version } of attempt.value) {
      const epoch = reads.get(streamKey(stream))?.head.epoch ?? 0
      this.reads.advance(stream, { version, epoch }, states.get(streamKey(stream)), isAside)
    }
    return stored(undefined)
  }

  /**
   * Checks that the run's reads still hold, for an answer that commits nothing. Reads of several entities may have seen
   * half of a transaction. A read of one entity cannot, so it needs no check.
   */
  async confirmReads(): Promise<Attempt> {
    const reads = this.reads.all
    if (this.hasStored || reads.length < 2) return stored(undefined)
    const isCurrent = !(await this.isOvertaken(reads, [])) && (await stillCurrent(this.invocation, reads))
    return isCurrent ? stored(undefined) : refused('conflict')
  }

  /**
   * Checks that no other run has changed the inbox record. It uses a conditional check, because a read would not wait
   * for a transaction that is still being applied.
   */
  async confirmInbox({ key }: InboxRecord): Promise<Attempt> {
    const check = { op: 'check', table: 'state', key, if: unmoved(this.inboxId) } as const
    const { rejections } = await this.invocation.tables.write([check])
    return rejections.length === 0 ? stored(undefined) : refused('superseded')
  }

  private carrier(
    id: string,
    { additions, timers = [], record, carried = [] }: Change,
  ): { count: number; writes: (positions: readonly Position[]) => Write[] } {
    const { inbox, inboxId } = this
    // The inbox record of a timer's command is that timer's item, and a write can touch an item only once.
    const own = timers.find(({ pk }) => pk === inbox?.key.pk)
    const puts = timers.filter((item) => item !== own).map((item): Write => ({ op: 'put', table: 'state', item }))
    const others = [...puts, ...carried]
    if (!inbox || !record) {
      const writes = additions.length > 0 ? others : [onceOnly(this.invocation, id), ...others]
      return { count: writes.length, writes: () => writes }
    }
    return {
      count: others.length + 1,
      writes: (positions) => [
        conditionalPut(inbox.key, inboxId, id, own ?? record(this.withPositions(positions))),
        ...others,
      ],
    }
  }

  /** The states that the events give the entities which the run has read. An event that a reducer fails on is refused. */
  private async reduce(id: string, { origin, additions, follows }: Change): Promise<Map<string, Snapshot>> {
    const { invocation } = this
    const states = new Map<string, Snapshot>()
    for (const addition of follows ? [] : additions) {
      const { stream } = addition
      const read = this.reads.get(stream)
      const base = read ? (read.state ?? (await loadEntity(invocation, stream))) : this.reads.remembered(stream)
      if (!base) continue
      const at = new Date(invocation.clock.now()).toISOString()
      const onto = (base: Snapshot): Promise<Snapshot> => {
        const commit = { ...origin, ...addition, id, at, version: base.version + 1, epoch: base.epoch }
        return replay(invocation, { stream, base, commits: [commit] })
      }
      try {
        const state = await onto(base).catch(async (error: unknown) => {
          if (read) throw error
          // That state was not guarded, so it may be out of date. The event may fit the entity's present state.
          return onto(await loadEntity(invocation, stream))
        })
        states.set(streamKey(stream), state)
      } catch (error) {
        if (!(error instanceof ReducerError) || error.commit.id !== id) throw error
        const message =
          `${this.name} registered ${eventAt(error.commit, error.version).type}, on which the reducer of ` +
          `${describeStream(stream)} fails. The commit was not stored.`
        throw withCause(new InvalidEventError(message), error.cause)
      }
    }
    return states
  }

  /**
   * Takes the streams' locks, and tells without a request whether another writer of this process has appended to a
   * stream that was read.
   */
  private async isOvertaken(reads: readonly Read[], written: Iterable<string>): Promise<boolean> {
    await this.locks.acquire([...reads.map(({ stream }) => streamKey(stream)), ...written])
    return reads.some(({ stream, head }) => knownHead(this.invocation, stream).version > head.version)
  }

  private withPositions(added: readonly Position[]): readonly Position[] {
    const isSame = ({ stream: a }: Position, { stream: b }: Position): boolean => a.id === b.id && a.type === b.type
    const all = [...this.positions.filter((known) => !added.some((position) => isSame(known, position))), ...added]
    return all.length > maxPositions ? visiblePositions(this.invocation.model, all) : all
  }
}
