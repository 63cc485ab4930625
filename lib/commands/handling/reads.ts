import { loadEntity } from '../../events/entities/load'
import type { Read } from '../../events/append'
import { type Head, type Snapshot, type Stream, streamKey } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { BoundedCache } from '../../store/cache'

interface Entry extends Read {
  /** The entity at `head`. Absent after a notice. */
  readonly state: Snapshot | undefined
  /** When the run first and last read it, as a count of its reads. */
  readonly first: number
  readonly last: number
  /** The run has written to it outside its register. */
  readonly amended?: true
  /** The run has written to it since it last read it. */
  readonly written?: true
  /** It was found unchanged before a notice whose transaction had no room for it. */
  checked?: true
}

/** What a commit depends on. */
export interface Guards {
  /** These are checked in its transaction, by `streamKey`. */
  readonly reads: Map<string, Read>
  /** These are checked just before it. */
  readonly beforehand: Read[]
}

const rememberedCharacters = 8 * 1024 * 1024

/** The entities that a run has read and not released. */
export class ReadSet {
  /** How many reads there have been. */
  count = 0

  private readonly entries = new Map<string, Entry>()
  private readonly loads = new Map<string, Promise<Snapshot>>()
  /**
   * Entities that were released before the run wrote to them. The first write to such an entity may still depend on
   * that read, as in a parallel loop.
   */
  private readonly unwritten = new Map<string, Read>()
  /** The latest state of entities that the run has read, guarded or not. */
  private readonly states = new BoundedCache<Snapshot>(rememberedCharacters)
  /** An earlier run released the reads up to this count, in a flush that this run will not repeat. */
  private releasedEarlier = 0

  constructor(private readonly invocation: Invocation) {}

  get all(): Read[] {
    return [...this.entries.values()]
  }

  get(stream: Stream): Pick<Entry, 'head' | 'state'> | undefined {
    return this.entries.get(streamKey(stream))
  }

  /** Until the next commit, every read of one entity gives the same state. */
  async read(stream: Stream, wasReleased: boolean, deadline: number): Promise<Snapshot> {
    const key = streamKey(stream)
    const load = this.loads.get(key) ?? loadEntity(this.invocation, stream, deadline)
    this.loads.set(key, load)
    const state = await load
    const last = ++this.count
    const first = this.entries.get(key)?.first ?? last
    // The order of the entries is that of their last reads.
    this.entries.delete(key)
    this.unwritten.delete(key)
    this.entries.set(key, { stream, head: state, state, first, last })
    if (wasReleased) this.releasedEarlier = Math.max(this.releasedEarlier, first)
    return state
  }

  remember(stream: Stream, state: Snapshot): void {
    this.states.set(streamKey(stream), state, 200 + (state.data?.length ?? 0))
  }

  /** For an entity that is not guarded, so it may be stale. */
  remembered(stream: Stream): Snapshot | undefined {
    return this.states.get(streamKey(stream))
  }

  mention(text: string): boolean {
    return this.states.some(({ data }) => data?.includes(text) ?? false)
  }

  /** Has the next read of each entity look at the store again. */
  refresh(): void {
    this.loads.clear()
  }

  /** Stops guarding what was last read within the first `count` reads. */
  release(count: number): void {
    for (const [key, { stream, head, last, written }] of this.entries) {
      if (last > count) continue
      this.entries.delete(key)
      if (!written) this.unwritten.set(key, { stream, head: { version: head.version, epoch: head.epoch } })
    }
  }

  /** Moves the guard of an entity past the run's own commit. */
  advance(stream: Stream, head: Head, state: Snapshot | undefined, isAside: boolean): void {
    const key = streamKey(stream)
    const entry = this.entries.get(key)
    this.unwritten.delete(key)
    if (state) this.remember(stream, state)
    if (entry) this.entries.set(key, { ...entry, head, state, written: true, ...(isAside && { amended: true }) })
  }

  /**
   * Chooses the reads that a commit checks, when its transaction has `room` for that many streams besides those that it
   * writes. If they do not all fit, the oldest are left out where that is allowed: reads that an earlier run released,
   * entities that this run has amended, and any read if the commit comes from outside the register. A commit that is
   * still too large is refused when it is made.
   */
  guards(written: ReadonlySet<string>, room: number, isAside: boolean): Guards {
    const reads = new Map<string, Read>()
    const beforehand: Read[] = []
    let excess = this.entries.size - [...written].filter((key) => this.entries.has(key)).length - room
    for (const [key, entry] of this.entries) {
      const isReleased = entry.last <= this.releasedEarlier
      if (excess <= 0 || written.has(key) || !(isReleased || entry.amended || isAside)) {
        reads.set(key, entry)
        continue
      }
      excess -= 1
      if (!isReleased && !entry.checked) beforehand.push(entry)
      entry.checked = true
      if (isReleased || entry.amended) this.entries.delete(key)
    }
    for (const key of written) {
      const released = this.unwritten.get(key)
      if (released) reads.set(key, released)
    }
    return { reads, beforehand }
  }
}
