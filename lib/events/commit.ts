import { joinKey, shardOf } from '../store/keys'
import type { Attribute, Item, Write } from '../store/store'
import type { Json } from '../model/values/codec'
import { type Head, slot, type Stream, streamOf } from '../store/stream'

/** The version of the stored format. docs/storage-format.md describes it. */
export const format = 1

/** How many partitions each entity type has in each index. It may rise, but never fall. */
export const indexShards = 32

export interface StoredEvent {
  readonly type: string
  /** The version of the event's class that `data` follows. */
  readonly schema: number
  readonly data: Json
  /** Set on Varve's own events, which no reducer or handler sees. */
  readonly kind?: 'system'
  /** Set once `data` has been erased. */
  readonly redacted?: true
  /** Set once an operator has told the reducers to pass over it. */
  readonly skipped?: true
}

/** Who acted. Never the token. */
export interface Actor {
  readonly id?: string
  readonly username: string
  readonly roles: readonly string[]
  /** Only those that `config.storedClaims` names. */
  readonly claims?: Readonly<Record<string, unknown>>
}

/** What caused a commit. */
export interface Origin {
  readonly requestId: string
  readonly traceId?: string
  readonly actor?: Actor
  /** 0 for a command, and one more for each event handler on the way here. */
  readonly depth: number
}

/** One handler run's events on one stream. */
export interface Commit extends Origin {
  /** Shared by the commits of one atomic write, so that a writer can recognise its own. */
  readonly id: string
  readonly stream: Stream
  /** The version of its first event. */
  readonly version: number
  readonly epoch: number
  /** ISO time on the writer's clock. It orders no entity's events, only a replay across entities. */
  readonly at: string
  /** Its place among the commits of its atomic write. Absent for the first. */
  readonly part?: number
  readonly events: readonly StoredEvent[]
  /** For each consumer that the commit is addressed to, the types of the events that are for it. */
  readonly consumers: ReadonlyMap<string, readonly string[]>
  /** Where an imported commit came from. */
  readonly source?: string
  /** The import that brought it has more of its stream. While it is the last commit, the stream's history is not whole. */
  readonly continued?: true
  /** When a payload was last erased from it. */
  readonly redactedAt?: string
}

export function headAfter(commit: Commit): Head {
  return { version: commit.version + commit.events.length - 1, epoch: commit.epoch }
}

export function commitItem(commit: Commit): Item {
  const { stream, version } = commit
  const shard = (key: string): string => joinKey(stream.type, shardOf(key, indexShards))
  return {
    ...slot(stream, version),
    format,
    id: commit.id,
    at: commit.at,
    part: commit.part,
    epoch: commit.epoch,
    depth: commit.depth,
    request: commit.requestId,
    trace: commit.traceId,
    actor: commit.actor && JSON.stringify(commit.actor),
    consumers: commit.consumers.size > 0 ? JSON.stringify([...commit.consumers]) : undefined,
    source: commit.source,
    continued: commit.continued,
    redactedAt: commit.redactedAt,
    events: eventsText(commit.events),
    timeShard: shard(stream.id),
    entityShard: version === 1 ? shard(stream.id) : undefined,
  }
}

/** Changes a stored commit in place, unless its events have changed since `item` was read. */
export function rewrite(item: Item, changes: Readonly<Record<string, Attribute | undefined>>): Write {
  const unchanged = { is: 'equal', attribute: 'events', value: item.events as string } as const
  return { op: 'put', table: 'events', item: { ...item, ...changes }, if: unchanged }
}

/** A redacted event has no `schema` or `data`, so that redacting never makes an item too large. */
export function eventsText(events: readonly StoredEvent[]): string {
  return JSON.stringify(
    events.map((event) => (event.redacted ? { ...event, schema: undefined, data: undefined } : event)),
  )
}

export function commitIn(item: Item): Commit {
  if (item.format !== format) {
    throw new Error(
      `The commit ${item.pk} ${item.sk} has format ${item.format}, and this Varve reads ${format}. Upgrade it.`,
    )
  }
  const json = <T>(attribute: string): T | undefined =>
    item[attribute] === undefined ? undefined : (JSON.parse(item[attribute] as string) as T)
  return {
    id: item.id as string,
    stream: streamOf(item.pk),
    version: Number(item.sk),
    epoch: item.epoch as number,
    at: item.at as string,
    ...(item.part !== undefined && { part: item.part as number }),
    depth: item.depth as number,
    requestId: item.request as string,
    traceId: item.trace as string | undefined,
    actor: json<Actor>('actor'),
    consumers: new Map(json<[string, string[]][]>('consumers')),
    source: item.source as string | undefined,
    ...(item.continued === true && { continued: true }),
    redactedAt: item.redactedAt as string | undefined,
    events: (json<StoredEvent[]>('events') ?? []).map((event) =>
      event.redacted ? { ...event, schema: 1, data: null } : event,
    ),
  }
}
