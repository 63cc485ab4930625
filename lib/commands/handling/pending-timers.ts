import { randomUUID } from 'node:crypto'
import { InvalidParameterError, LimitExceededError } from '../../base/errors'
import type { Origin, StoredEvent } from '../../events/commit'
import { kilobytes } from '../../events/commit-limits'
import type { Invocation } from '../../runtime/runtime'
import { checkedId, joinKey } from '../../store/keys'
import type { Item, Key, Write } from '../../store/store'
import { misfitsOf } from '../../model/values/misfits'
import { ended, timerItems, timerKey } from './timer'

/** When a command is to run: at a time, or after so many milliseconds. */
export type ScheduleOptions = ({ readonly at: Date } | { readonly after: number }) & {
  /** What to cancel it by. It replaces a timer that waits under the same id. The default is a new UUID. */
  readonly id?: string
}

const maxTimers = 25
const maxCommandBytes = 128 * 1024
/** Bounds the size of a timer's item. */
const maxMisfits = 200

/** The timers that a handler has set or cancelled, and not committed yet. */
export class PendingTimers {
  /** By the partition of the timer's own item, which comes first. */
  private readonly items = new Map<string, Item[]>()

  /** @internal */
  constructor(
    private readonly invocation: Invocation,
    private readonly origin: Origin,
  ) {}

  schedule(command: object, options: ScheduleOptions): string {
    const due = dueTime(options, this.invocation.clock.now())
    const setting = randomUUID()
    const name = checkedId(options.id ?? setting, "A timer's id")
    const origin = { ...this.origin, depth: 0 }
    const stored = this.encode(command)
    const misfits = misfitsOf(this.invocation.model, stored.type, stored.data).slice(0, maxMisfits)
    this.add(name, timerItems({ name, setting, due, command: stored, origin, misfits }))
    return name
  }

  cancel(id: string): void {
    const name = checkedId(id, "A timer's id")
    this.add(name, [{ ...timerKey(name), id: randomUUID(), ...ended(this.invocation.clock.now()) }])
  }

  /** Hands over the items for a commit. Those of the timer with the key `kept` stay for a later one. */
  take(kept?: Key): Item[] {
    const taken = [...this.items].filter(([partition]) => partition !== kept?.pk)
    for (const [partition] of taken) this.items.delete(partition)
    return taken.flatMap(([, items]) => items)
  }

  private add(name: string, items: Item[]): void {
    const { pk } = timerKey(name)
    if (this.items.size === maxTimers && !this.items.has(pk)) {
      throw new LimitExceededError(
        `One commit can set or cancel ${maxTimers} timers. Register an event for each group, and flush between them.`,
      )
    }
    this.items.set(pk, items)
  }

  private encode(command: object): StoredEvent {
    const { classes, commands, codec, schemas } = this.invocation.model
    const name = typeof command === 'object' && command !== null ? classes.nameOf(command) : undefined
    if (name === undefined || !commands.has(name)) {
      throw new InvalidParameterError(
        `register.schedule was given ${name ?? 'no instance of a class in src/'}. Give it an instance of a class with @Command.`,
      )
    }
    const data = codec.encode(command, name)
    const bytes = Buffer.byteLength(JSON.stringify(data))
    if (bytes <= maxCommandBytes) return { type: name, schema: schemas.latest(name), data }
    throw new LimitExceededError(
      `${name} takes ${kilobytes(bytes)}, and the limit for a timer is ${kilobytes(maxCommandBytes)}. Give it ids, and let it read the rest.`,
    )
  }
}

/** The ids of those timers among the items that the handler set without one. */
export function generatedTimerIds(items: readonly Item[]): string[] {
  return items.flatMap(({ name, setting }) => (typeof name === 'string' && name === setting ? [name] : []))
}

/**
 * A conditional write for a commit that holds only timers. Without one, a write that is sent again could set a timer
 * that has already run.
 */
export function onceOnly({ clock }: Invocation, id: string): Write {
  const item = { pk: joinKey('timers-set', id), sk: 'commit', id, ...ended(clock.now()) }
  return { op: 'put', table: 'state', item, if: { is: 'absent' } }
}

function dueTime(options: ScheduleOptions | undefined, now: number): number {
  const { at, after } = Object(options) as { at?: Date; after?: number }
  const time = at === undefined ? typeof after === 'number' && now + after : after === undefined && at?.getTime?.()
  if (typeof time === 'number' && !Number.isNaN(new Date(time).getTime())) return Math.max(0, Math.ceil(time))
  throw new InvalidParameterError('register.schedule needs either { at: a valid Date } or { after: milliseconds }.')
}
