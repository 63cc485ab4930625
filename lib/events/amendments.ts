import type { StoredEvent } from './commit'

const skipType = 'EventSkipped'

/** The system event that tells every load, even one from a later snapshot, that an event no longer counts. */
export function skipNotice(version: number): StoredEvent {
  return { kind: 'system', type: skipType, schema: 1, data: { version } }
}

/** The version of the event that this one withdraws, if it is such a notice. */
export function withdrawnBy({ kind, type, data }: StoredEvent): number | undefined {
  return kind === 'system' && type === skipType ? (data as { version: number }).version : undefined
}
