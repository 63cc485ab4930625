import { randomUUID } from 'node:crypto'
import { loadEntity } from '../entities/load'
import type { Snapshot } from '../entities/snapshots'
import { InvalidEventError, PartialCommitError, withCause } from '../errors/errors'
import { toAdditions } from '../events/additions'
import { type Addition, append, type Read, type Refusal, stillCurrent } from '../events/append'
import type { Origin } from '../events/commit'
import { knownHead } from '../events/log'
import { type Head, type Position, type Stream, streamKey } from '../events/stream'
import type { Invocation } from '../runtime/runtime'
import type { Item, Write } from '../store/store'
import { onceOnly } from './pending-timers'
import { type Outcome, type Progress, progressWrite, unmoved } from './progress'
import type { Turn } from './turns'

/** A commit was refused. `overtaken` is a conflict with this process's own writers, found without a request. */
export class Refused extends Error {
  constructor(readonly reason: Refusal | 'overtaken') {
    super('Another writer got there first.')
  }
}

type Attributes = ReturnType<Progress['atEnd']>

/** One run of a handler: what it has read, and the commits that depend on that. */
export class Unit {
  /** Whether any of this run's events are in the store. If so, it must not be run again for a conflict. */
  stored = false

  private readonly loads = new Map<string, Promise<Snapshot>>()
  private readonly reads = new Map<string, Read>()
  private readonly positions = new Map<string, Position>()
  private readonly flushed: string[] = []
  private progressId: string | undefined

  constructor(
    private readonly invocation: Invocation,
    private readonly origin: Origin,
    private readonly turn: Turn,
    private readonly progress: Progress | undefined,
  ) {
    this.progressId = progress?.id
    withPositions(this.positions, progress?.positions ?? [])
  }

  private get streamsRead(): Stream[] {
    return [...this.reads.values()].map(({ stream }) => stream)
  }

  /** Until the next commit, every read of one entity gives the same state. */
  async read(stream: Stream): Promise<string | undefined> {
    const key = streamKey(stream)
    const load = this.loads.get(key) ?? loadEntity(this.invocation, stream)
    this.loads.set(key, load)
    const head = await load
    this.reads.set(key, { stream, head })
    return head.data
  }

  /** The handler is about to write to a stream by itself. That counts as a flush: it is not run again for a conflict. */
  untrack(stream: Stream): Head | undefined {
    const key = streamKey(stream)
    const read = this.reads.get(key)
    this.loads.delete(key)
    this.reads.delete(key)
    this.stored = true
    return read?.head
  }

  async flush(events: readonly unknown[], timers: readonly Item[] = []): Promise<void> {
    if (events.length === 0) return
    const additions = toAdditions(this.invocation.model, events)
    const types = typesIn(additions)
    const earlier = this.progress?.flushed[this.flushed.length]
    if (earlier !== undefined && earlier !== types) throw diverged(earlier, types)

    this.flushed.push(types)
    if (earlier === undefined)
      await this.commit(additions, timers, (positions) =>
        this.progress?.afterFlush(this.flushed, positions, this.streamsRead),
      )
    this.loads.clear()
    this.turn.release()
  }

  async finish(events: readonly unknown[], result: unknown, timers: readonly Item[] = []): Promise<Outcome> {
    const additions = toAdditions(this.invocation.model, events)
    const types = typesIn(additions)
    const repeated = this.progress?.flushed.slice(this.flushed.length).find((earlier) => overlaps(earlier, types))
    if (repeated !== undefined) throw diverged(repeated, types)

    const changes = additions.length + timers.length > 0
    if (!changes) await this.checkReads()
    if (changes || this.progress) {
      await this.commit(additions, timers, (positions) => this.progress?.atEnd({ result, positions }, this.streamsRead))
    }
    return { result, positions: [...this.positions.values()], progressId: this.progressId }
  }

  /** Throws in place of a handler's error that may come from seeing half a commit, or this command's own events. */
  async checkError(error: unknown): Promise<void> {
    await this.checkReads()
    if (!this.progress?.confirmsErrors) return
    // A check, unlike a read, waits for a transaction that is still landing.
    const check = { op: 'check', table: 'state', key: this.progress.key, if: unmoved(this.progressId) } as const
    if ((await this.invocation.tables.write([check])).rejections.length > 0) throw new Refused('superseded')
    if (this.flushed.length < this.progress.flushed.length) throw withCause(unfinished(), error)
  }

  /** An answer that rests on several entities could rest on half a transaction. One entity alone cannot. */
  private async checkReads(): Promise<void> {
    if (this.stored || this.reads.size < 2) return
    await this.takeTurn([])
    if (!(await stillCurrent(this.invocation, [...this.reads.values()]))) throw new Refused('conflict')
  }

  private async commit(
    additions: Addition[],
    timers: readonly Item[],
    record: (positions: Position[]) => Attributes | undefined,
  ): Promise<void> {
    const id = randomUUID()
    const { progress } = this
    const changes = additions.length + timers.length > 0
    const reads = changes ? new Map(this.reads) : new Map<string, Read>()
    if (changes) await this.takeTurn(additions)

    // The progress of a timer's command is that timer's item, and a write can touch an item only once.
    const own = timers.find(({ pk }) => pk === progress?.key.pk)
    const others = timers.filter((item) => item !== own).map((item): Write => ({ op: 'put', table: 'state', item }))
    const carry = (positions: readonly Position[]): Write[] => {
      if (!progress) return additions.length > 0 ? others : [onceOnly(this.invocation, id), ...others]
      const attributes = own ?? record([...withPositions(new Map(this.positions), positions).values()]) ?? {}
      return [progressWrite(progress.key, this.progressId, id, attributes), ...others]
    }
    const positions = await append(this.invocation, { id, origin: this.origin, additions, reads, carry })
    if (typeof positions === 'string') throw new Refused(positions)

    this.stored ||= additions.length > 0
    this.progressId = id
    withPositions(this.positions, positions)
    for (const { stream, version } of positions) {
      const read = reads.get(streamKey(stream))
      if (read) this.reads.set(streamKey(stream), { stream, head: { version, epoch: read.head.epoch } })
    }
  }

  private async takeTurn(additions: readonly Addition[]): Promise<void> {
    await this.turn.take([...this.reads.keys(), ...additions.map(({ stream }) => streamKey(stream))])
    for (const { stream, head } of this.reads.values()) {
      if (knownHead(this.invocation, stream).version > head.version) throw new Refused('overtaken')
    }
  }
}

function withPositions(known: Map<string, Position>, positions: readonly Position[]): Map<string, Position> {
  for (const position of positions) known.set(streamKey(position.stream), position)
  return known
}

function typesIn(additions: readonly Addition[]): string {
  return [...new Set(additions.flatMap(({ events }) => events.map(({ type }) => type)))].sort().join(', ')
}

function overlaps(some: string, others: string): boolean {
  return some.split(', ').some((type) => others.split(', ').includes(type))
}

function diverged(earlier: string, now: string): Error {
  return new InvalidEventError(
    `An earlier run of this handler flushed ${earlier}, and this run does not repeat that flush before it commits ${now}. ` +
      'Varve cannot tell which of these events are new. A handler must make the same flushes each time that it runs.',
  )
}

function unfinished(): Error {
  return new PartialCommitError(
    'An earlier request with this idempotency key flushed events and did not finish. They are stored, ' +
      'and running the handler again failed before it came that far.',
  )
}
