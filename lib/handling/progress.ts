import type { Position, Stream } from '../events/stream'
import type { Condition, Item, Key, Write } from '../store/store'

export interface Outcome {
  readonly result: unknown
  /** Where each stream that the handler wrote to ended. */
  readonly positions: readonly Position[]
  /** The `id` that the progress item has now. */
  readonly progressId?: string
}

/**
 * An item in the state table that moves in the same write as a handler's events, and so has them
 * stored once however often the handler runs: a command's receipt, or an event handler's checkpoint.
 */
export interface Progress {
  readonly key: Key
  /** The `id` of the item as it was read. Each write replaces it, and is conditional on it. */
  readonly id: string | undefined
  /** For each flush that an earlier run stored, the types of its events. */
  readonly flushed: readonly string[]
  /** Where those flushes ended. */
  readonly positions?: readonly Position[]
  /** Set when an error is a final answer. It is then given only if no other run has moved the item meanwhile. */
  readonly confirmsErrors?: true
  afterFlush(flushed: readonly string[], positions: readonly Position[], read: readonly Stream[]): Omit<Item, keyof Key>
  atEnd(outcome: Outcome, read: readonly Stream[]): Omit<Item, keyof Key>
}

export function progressWrite(
  key: Key,
  previous: string | undefined,
  id: string,
  attributes: Omit<Item, keyof Key>,
): Write {
  return { op: 'put', table: 'state', item: { ...attributes, ...key, id }, if: unmoved(previous) }
}

export function unmoved(id: string | undefined): Condition {
  return id === undefined ? { is: 'absent' } : { is: 'equal', attribute: 'id', value: id }
}
