import type { Origin, StoredEvent } from '../../events/commit'
import { joinKey, shardOf } from '../../store/keys'
import { expiryAttribute, type Item, type Key } from '../../store/store'

// A timer is two items: one that holds its present setting, and an entry in a list ordered by time that says when to
// look at it. Setting it again or cancelling it replaces only the first, so a handler needs no read. An outdated entry
// is dropped when it comes due.

export const dueShards = 8

/** A command that waits for its time. */
export interface Timer {
  /** What the handler set it under. */
  readonly name: string
  /** Differs each time that a timer is set under this name. */
  readonly setting: string
  /** Epoch milliseconds. */
  readonly due: number
  readonly command: StoredEvent
  readonly origin: Origin
  /**
   * How the command departed from its declared types when it was set, as by a cast or an object with more fields.
   * No change of the code caused those, so they do not stop it. The first release recorded none.
   */
  readonly misfits?: readonly string[]
}

const keptFor = 24 * 60 * 60_000

export function timerKey(name: string): Key {
  return { pk: joinKey('timer', name), sk: 'timer' }
}

export function duePartition(shard: number): string {
  return joinKey('due', shard)
}

export function dueKey(time: number, setting: string): string {
  return joinKey(String(time).padStart(16, '0'), setting)
}

export function timerItems(timer: Timer): Item[] {
  const { name, setting, due } = timer
  return [
    { ...timerKey(name), id: setting, timer: JSON.stringify(timer) },
    { pk: duePartition(shardOf(setting, dueShards)), sk: dueKey(due, setting), name, setting },
  ]
}

export function timerIn(item: Item | undefined): Timer | undefined {
  return typeof item?.timer === 'string' ? (JSON.parse(item.timer) as Timer) : undefined
}

/** All that is left of a timer that has run or was cancelled. */
export function ended(now: number): Omit<Item, keyof Key> {
  return { [expiryAttribute]: Math.ceil((now + keptFor) / 1000) }
}
