import type { Stream } from '../store/stream'
import { rowKey, type View } from './view'
import { joinKey } from '../store/keys'
import type { Item, Key } from '../store/store'

/** How far one generation of a read model has come in one entity's events. */
export interface Checkpoint {
  /** Every event up to this one is in the rows. */
  readonly version: number
  /** The last call that is in the rows for the next event, when that event reaches many. */
  readonly within?: Visit
  readonly parked?: true
  /** The rows are known to hold nothing that came from this version or an earlier one. */
  readonly clear?: number
}

/** One projection's call for one row. For an event, calls are made in the order of these two fields. */
export interface Visit {
  readonly projection: string
  /** The row's sort key. Empty for the one call that a filter makes when it matches no row. */
  readonly row: string
  /** A row may still hold the entity: an un-projection has failed and was passed over, or a former row needs one. */
  readonly missed?: true
}

/** Whether the rows hold nothing of the entity. */
export function isBlank({ version, within, clear = 0 }: Checkpoint): boolean {
  return clear === version && !within
}

export function livesInRow({ generation }: View, { type }: Stream): boolean {
  return generation.rowCheckpoints.includes(type)
}

/**
 * The item that holds the checkpoint. If that is the entity's own row, one plain put writes both the row and the
 * checkpoint.
 */
export function checkpointKey(view: View, stream: Stream): Key {
  if (livesInRow(view, stream)) return rowKey(view, stream.id)
  const pk = joinKey('checkpoint', view.readModel.name, view.generation.number, stream.type, stream.id)
  return { pk, sk: 'checkpoint' }
}

const attributePrefix = 'at:'

/** Entities of several types can share an id, and so a row. */
function attribute({ type }: Stream): string {
  return attributePrefix + type
}

export function holdsCheckpoint(item: Item): boolean {
  return Object.keys(item).some((name) => name.startsWith(attributePrefix))
}

export function checkpointIn(item: Item | undefined, stream: Stream): Checkpoint {
  const stored = item?.[attribute(stream)]
  return stored === undefined ? { version: 0 } : (JSON.parse(stored as string) as Checkpoint)
}

export function checkpointAttribute(stream: Stream, checkpoint: Checkpoint): Record<string, string> {
  return { [attribute(stream)]: JSON.stringify(checkpoint) }
}
