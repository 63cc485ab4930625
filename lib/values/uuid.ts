import { randomUUID } from 'node:crypto'

/** An identifier: any non-empty string. In GraphQL it is an `ID`. */
export type UUID = string & { readonly __uuid?: never }

let last = { time: 0, counter: 0 }

export const UUID = {
  /** A version 7 UUID. Those that one process generates sort in the order that it generated them. */
  generate(): UUID {
    const now = Date.now()
    if (now > last.time) last = { time: now, counter: 0 }
    else if (last.counter < 0xfff) last = { time: last.time, counter: last.counter + 1 }
    else last = { time: last.time + 1, counter: 0 }

    const time = last.time.toString(16).padStart(12, '0')
    const counter = last.counter.toString(16).padStart(3, '0')
    return `${time.slice(0, 8)}-${time.slice(8)}-7${counter}${randomUUID().slice(18)}`
  },
}
