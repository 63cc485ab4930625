import type { Plugin } from '../model/plugin'
import { BoundedCache } from '../store/cache'
import type { Item } from '../store/store'
import type { Head, Snapshot } from '../store/stream'

const mebibyte = 1024 * 1024

/** All that a process keeps between invocations. A cold process has none of it, so no guarantee rests on it. */
export class ProcessMemory {
  /** The latest head that it has seen of each stream. */
  readonly heads = new BoundedCache<Head>(10_000)
  /** For each stream, the end of the line of its own writers. */
  readonly locks = new Map<string, Promise<void>>()
  /** The entities that handlers have loaded. They run ahead of the projections' checkpoints. */
  readonly loadedEntities = new WarmEntities(8 * mebibyte)
  readonly projectedEntities = new WarmEntities(8 * mebibyte)
  /** A replay by time goes back and forth between all the entities of a period, so it gets more room. */
  readonly replayedEntities = new WarmEntities(64 * mebibyte)
  /** For the entities that replayed projections look up. */
  readonly pastStates = new BoundedCache<PastStates>(16 * mebibyte)
  /** Each read model's entry in the catalog, and until when a reader may go by it, in epoch milliseconds. */
  readonly catalog = new Map<string, { readonly item: Item; readonly until: number }>()
  /** The marks that it has written of what projections read. */
  readonly consultedMarks = new Set<string>()
  /** The marks that it has written of topics with subscribers, and when each expires. */
  readonly topicMarks = new Map<string, number>()
  readonly plugins: PluginStates = { started: new Set(), last: Promise.resolve() }
  /** The key of encrypted cursors. */
  cursorSecret: Buffer | undefined
  /** When its projector last asked for a backfill, in epoch milliseconds. */
  backfillAskedAt = -Infinity
  hasFinishedEarlierErasures = false
}

/** States along one entity's history, from which a lookup goes on. */
export interface PastStates {
  /** The number of events between two states. It doubles whenever they take too much memory. */
  readonly spacing: number
  /** The earliest first. `at` is the latest time of the commits in the state, in epoch milliseconds. */
  readonly states: readonly { readonly at: number; readonly snapshot: Snapshot }[]
}

interface PluginStates {
  readonly started: Set<Plugin>
  /** The latest start or stop. Each waits for the one before. */
  last: Promise<unknown>
  /** The start that is under way or has succeeded. */
  starting?: Promise<void>
}

/** The latest states of some entities, up to a number of characters. */
class WarmEntities {
  private readonly cache: BoundedCache<Snapshot>

  constructor(characters: number) {
    this.cache = new BoundedCache(characters)
  }

  get(key: string): Snapshot | undefined {
    return this.cache.get(key)
  }

  keep(key: string, snapshot: Snapshot): void {
    if (snapshot.version <= (this.cache.get(key)?.version ?? 0)) return
    this.cache.set(key, snapshot, 200 + key.length + (snapshot.data?.length ?? 0))
  }
}
