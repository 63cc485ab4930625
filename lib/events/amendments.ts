import type { Json } from '../model/values/codec'
import type { StoredEvent } from './commit'

/** Varve's own events. No reducer or handler sees one, and every load honours it. */
export type Notice =
  /** An earlier event no longer counts, not even for a load from a later snapshot. */
  | { readonly type: 'EventSkipped' | 'EventDeleted'; readonly data: { readonly version: number } }
  /** No earlier event counts. */
  | { readonly type: 'EntityErased'; readonly data: null }
  /** The entity is projected again as it is. */
  | { readonly type: 'EntityTouched'; readonly data: null }
  /** From here on the entity is `data`, which follows the version `schema` of its class. */
  | { readonly type: 'EntityMigrated'; readonly data: Json; readonly schema: number }

export function noticeEvent(notice: Notice): StoredEvent {
  return { kind: 'system', schema: 1, ...notice }
}

export function noticeIn(event: StoredEvent): Notice | undefined {
  return event.kind === 'system' && !event.redacted ? (event as Notice) : undefined
}

/** Whether it takes data out of the entity for good, which projections get a chance to follow. */
export function isRemoval(notice: Notice | undefined): boolean {
  return notice?.type === 'EventDeleted' || notice?.type === 'EntityErased'
}

/** Whether the notice invalidates the snapshots and other state that were derived before it. */
export function raisesEpoch(notice: Notice): boolean {
  return isRemoval(notice) || notice.type === 'EventSkipped'
}
