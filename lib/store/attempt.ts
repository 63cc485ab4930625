import type { Item, Write } from './store'

/**
 * How an attempt to commit ended, from the store's answer up to the caller of a handler. What is neither stored nor
 * refused, such as an outage, is thrown.
 */
export type Attempt<Value = undefined> = { readonly stored: true; readonly value: Value } | Refusal

/** Nothing was stored, and no copy of the write can land later. */
export interface Refusal {
  readonly stored: false
  /** `conflict`: what the write depends on has changed. `superseded`: another run of the same work has gone further. */
  readonly reason: 'conflict' | 'superseded'
  /** The writes whose conditions failed, each with the item that was there. A store need not report them all. */
  readonly rejected: readonly { readonly write: Write; readonly found?: Item }[]
}

export function stored<Value>(value: Value): Attempt<Value> {
  return { stored: true, value }
}

export function refused(reason: Refusal['reason'], rejected: Refusal['rejected'] = []): Refusal {
  return { stored: false, reason, rejected }
}
