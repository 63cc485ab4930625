import { joinKey, splitKey } from './keys'
import type { Key } from './store'

/** An ordered log of events: one entity's, or one partition of a notification topic. */
export interface Stream {
  /** The entity's class, or `topic:` and the topic. */
  readonly type: string
  readonly id: string
}

/** The end of a stream, which is always the end of a commit. */
export interface Head {
  /** The number of events so far. */
  readonly version: number
  /** Rises with each commit that amends earlier events. State derived under a lower epoch is void. */
  readonly epoch: number
}

/** An entity at the end of a commit. It is kept encoded, so no user code can change it. */
export interface Snapshot extends Head {
  /** Absent while no reducer has returned an entity. */
  readonly data: string | undefined
  /** The version of the snapshot in the store that this one grew from. */
  readonly storedAt: number
  /** The commit that it ends with: its first version, and its id. */
  readonly anchor?: { readonly version: number; readonly id: string }
}

/** Where a write left a stream. */
export interface Position {
  readonly stream: Stream
  readonly version: number
  /** The commit that ends there: its first version, and its id. A receipt of format 1's first release has none. */
  readonly commit?: { readonly version: number; readonly id: string }
}

export const emptyHead: Head = { version: 0, epoch: 0 }

const topicPrefix = 'topic:'

export function topicType(topic: string): string {
  return topicPrefix + topic
}

export function isTopic({ type }: Stream): boolean {
  return type.startsWith(topicPrefix)
}

export function streamKey({ type, id }: Stream): string {
  return joinKey(type, id)
}

export function streamOf(key: string): Stream {
  const [type = '', id = ''] = splitKey(key)
  return { type, id }
}

/** Where the commit that starts at `version` goes. Only one writer can ever fill it. */
export function slot(stream: Stream, version: number): Key {
  return { pk: streamKey(stream), sk: String(version).padStart(12, '0') }
}

export function describeStream({ type, id }: Stream): string {
  return `${type} ${JSON.stringify(id)}`
}

export function isSameStream(a: Stream, b: Stream): boolean {
  return a.type === b.type && a.id === b.id
}
