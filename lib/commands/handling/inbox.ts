import type { Commit } from '../../events/commit'
import type { Position } from '../../store/stream'
import { type Item, type Key, unmoved, type Write } from '../../store/store'

export interface Outcome {
  readonly result: unknown
  /**
   * Where each stream that the handler wrote to now ends. If there are very many, only those that a commit token can
   * name are kept.
   */
  readonly positions: readonly Position[]
  /** The `id` that the inbox record has now. */
  readonly inboxId?: string
}

export type Attributes = Omit<Item, keyof Key>

/**
 * An item in the state table that moves in the same write as a handler's events, and so has them
 * stored once however often the handler runs: a command's receipt, an event handler's checkpoint, or a timer.
 */
export interface InboxRecord {
  readonly key: Key
  /** The `id` of the item as it was read. Each write replaces it, and is conditional on it. */
  readonly id: string | undefined
  /** The record of the flushes that earlier runs stored, as `afterFlush` was given it. */
  readonly flushed: string | undefined
  /** Where those flushes ended. */
  readonly positions?: readonly Position[]
  /** Whether an earlier run can have stored this commit. By default, one that has the same request id. */
  readonly mayHaveStored?: (commit: Commit) => boolean
  /** Set when an error is a final answer. It is then given only if no other run has moved the item meanwhile. */
  readonly confirmsErrors?: true
  /** Set when the item keeps the handler's result. */
  readonly fence?: ResultFence
  afterFlush(flushed: string, positions: readonly Position[]): Attributes
  atEnd(outcome: Outcome): Attributes
}

/** Keeps a result out of the store if an entity that it may quote has been erased meanwhile. */
export interface ResultFence {
  /** The condition for storing it beside a commit that guards these streams, if it needs one. */
  check(guarded: ReadonlySet<string>): Write | undefined
  /** Called when that condition has failed, before the commit is tried again. */
  reconsider(): Promise<void>
}

export function conditionalPut(key: Key, previous: string | undefined, id: string, attributes: Attributes): Write {
  return { op: 'put', table: 'state', item: { ...attributes, ...key, id }, if: unmoved(previous) }
}
