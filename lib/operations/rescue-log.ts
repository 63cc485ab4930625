import { randomUUID } from 'node:crypto'
import { again, retry } from '../base/retry'
import { Postponed } from '../events/consumers/postponement'
import { conditionalPut } from '../commands/handling/inbox'
import type { Invocation } from '../runtime/runtime'
import type { Attempt } from '../store/attempt'
import { type Cursor, isStoreError } from '../store/store'
import type { Call } from './crashes'

/** One pass over the event table, which may take many invocations. */
export interface Pass {
  readonly startedAt: number
  /** The alerts that were in hand when it began. */
  readonly alerts: readonly string[]
  readonly cursor?: Cursor
  /** Only the first release sets it, for a commit that was postponed and not deferred. The pass must then be repeated. */
  readonly incomplete?: boolean
  /**
   * Set while the batch after `cursor` is being run. If the next process finds it set, the last process died in that
   * batch.
   */
  readonly inBatch?: boolean
  /** The same, for a call of the app's code. */
  readonly inCall?: Call
  readonly crashes: readonly Call[]
}

export interface RescueState {
  /** Until when a process may be at work, in epoch milliseconds. */
  readonly heldUntil: number
  readonly pass?: Pass
  /** The last pass that left nothing undone. */
  readonly completed?: Pick<Pass, 'startedAt' | 'alerts'>
}

const key = { pk: 'rescue', sk: 'rescue' }

/** The one item in which rescues say what they are about to do. Each write is conditional on the last. */
export class RescueLog {
  private writing: Promise<unknown> = Promise.resolve()

  private constructor(
    private readonly invocation: Invocation,
    private id: string | undefined,
    public state: RescueState,
  ) {}

  static async read(invocation: Invocation): Promise<RescueLog> {
    const item = await invocation.tables.get('state', key)
    const state = item ? (JSON.parse(item.rescue as string) as RescueState) : { heldUntil: 0 }
    return new RescueLog(invocation, item?.id as string | undefined, state)
  }

  note(change: Partial<Pass>): Promise<void> {
    return this.save({ pass: { ...(this.state.pass as Pass), ...change } })
  }

  save(change: Partial<RescueState>): Promise<void> {
    const state = (this.state = { ...this.state, ...change })
    const written = this.writing.then(() => this.write(state))
    this.writing = written.catch(() => undefined)
    return written
  }

  /**
   * Retries through an outage for as long as there is time, since a call that stayed on record would be taken for a
   * crash.
   */
  private async write(state: RescueState): Promise<void> {
    const id = randomUUID()
    const write = conditionalPut(key, this.id, id, { rescue: JSON.stringify(state) })
    const attempt = await retry<Attempt>(this.invocation, Infinity, () =>
      this.invocation.tables.writeOnce([write]).catch((error: unknown) => {
        if (!isStoreError(error) || error.fault === 'refused') throw error
        return again(() => error, { wait: false })
      }),
    )
    if (!attempt.stored) throw new Postponed('Another process has taken over the rescue.')
    this.id = id
  }
}
