import { randomUUID } from 'node:crypto'

/** An identifier: any non-empty string. In GraphQL it is an `ID`. */
export type UUID = string & { readonly __uuid?: never }

let last = { time: 0, counter: 0 }

/** Set only while `withIds` runs its work, and so never across an `await`. */
let supply: (() => UUID) | undefined

/** A version 7 UUID. Those that one process makes sort in the order that it made them. */
export function newUuid(): UUID {
  const now = Date.now()
  if (now > last.time) last = { time: now, counter: 0 }
  else if (last.counter < 0xfff) last = { time: last.time, counter: last.counter + 1 }
  else last = { time: last.time + 1, counter: 0 }

  const time = last.time.toString(16).padStart(12, '0')
  const counter = last.counter.toString(16).padStart(3, '0')
  return `${time.slice(0, 8)}-${time.slice(8)}-7${counter}${randomUUID().slice(18)}`
}

/** When a version 7 UUID was made, in epoch milliseconds. No other version says. */
export function timeOfUuid(id: string): number | undefined {
  return id[14] === '7' ? parseInt(id.slice(0, 8) + id.slice(9, 13), 16) : undefined
}

/** Has `UUID.generate` take its ids from `next` until `work` returns, which an async function does at its first `await`. */
export function withIds<T>(next: () => UUID, work: () => T): T {
  const outer = supply
  supply = next
  try {
    return work()
  } finally {
    supply = outer
  }
}

export const UUID = {
  /**
   * A version 7 UUID. Those that one process generates sort in the order that it generated them. A handler that goes on
   * after an earlier run's flush gets that run's ids again, for as long as it has not awaited anything.
   */
  generate(): UUID {
    return supply ? supply() : newUuid()
  },
}
