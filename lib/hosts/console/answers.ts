import type { Failure } from '../../events/consumers/failures'
import type { Stream } from '../../store/stream'
import type { TaskReport } from '../../model/task'
import type { Resolution } from '../../operations/resolve'

/** What each endpoint under `/console/api/` answers. The server and the page are both checked against it. */
export interface Answers {
  overview: Overview
  diagram: Diagram
  events: ShownEvent[]
  ids: Paged<string>
  timeline: Paged<ShownEvent>
  moment: Moment
  rows: Paged<object>
  failures: Paged<Failure>
  retry: Resolution
  /** Each job's tasks, the root first. */
  jobs: Paged<TaskReport[]>
  change: void
}

export interface Paged<Item> {
  readonly items: readonly Item[]
  /** The `after` of the next page, if there is one. */
  readonly next?: string
}

export interface Overview {
  readonly name: string
  readonly entities: readonly string[]
  /** The types of stream: entities, then topics. */
  readonly streams: readonly string[]
  readonly readModels: readonly string[]
  /** The read models whose rows other code made, and whether a rebuild starts by itself. */
  readonly stale: readonly { readonly name: string; readonly automatic: boolean }[]
  /** Counted up to one page. */
  readonly failures: { readonly count: number; readonly more: boolean }
  readonly exampleRequest: string
}

export type NodeKind = 'command' | 'schedule' | 'event' | 'notification' | 'entity' | 'handler' | 'read-model'

export interface DiagramNode {
  readonly id: string
  readonly kind: NodeKind
  readonly name: string
  /** Where its class is. */
  readonly at?: string
  /** What its data is stored under: a type of stream, or a read model's name. */
  readonly key?: string
  /** A handler of every event. It has no edges in, since they would hide all others. */
  readonly global?: boolean
}

export interface Edge {
  readonly from: string
  readonly to: string
}

export interface Diagram {
  readonly nodes: readonly DiagramNode[]
  readonly edges: readonly Edge[]
}

export interface ShownEvent {
  readonly type: string
  readonly stream: Stream
  readonly version: number
  readonly at: string
  readonly user?: string
  readonly requestId: string
  readonly mark?: 'system' | 'erased' | 'skipped'
  readonly data: unknown
}

/** An entity on either side of one event. A state is absent while no reducer has returned one. */
export interface Moment {
  readonly event: ShownEvent
  readonly before?: unknown
  readonly after?: unknown
  /** Why the entity cannot be built this far. */
  readonly error?: string
}
