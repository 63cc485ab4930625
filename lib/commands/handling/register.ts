import type { UserEnvelope } from '../../model/auth/user'
import type { ContextEnvelope } from '../../runtime/caller'
import type { PendingTimers, ScheduleOptions } from './pending-timers'
import type { UUID } from '../../model/values/uuid'

/** `register.flush` takes these options. */
export interface FlushOptions {
  /** Names the work that this flush does. If the handler runs again, a flush with the same key is not stored again. */
  readonly key?: string
  /** Stops guarding the entities that were read so far, once this flush is stored. */
  readonly release?: boolean
}

/** How a run learns what its handler does with the register. */
interface Listener {
  onEvent(event: unknown): void
  /** The error for a call that came after the handler had ended, unless the run fails for it. */
  late(method: string): Error | undefined
}

/**
 * A handler gets a register, with which it adds events, sets timers and learns about the request that it runs for.
 *
 * @example
 * static handle({ accountId, amount }: Deposit, register: Register): void {
 *   register.events(new Deposited(accountId, amount))
 * }
 */
export class Register {
  /**
   * Holds the events that were registered since the last flush.
   *
   * @example
   * if (register.eventList.length >= 50) await register.flush()
   */
  readonly eventList: object[] = []

  constructor(
    /**
     * Identifies the request. It is the same from a command through all the event handlers that it sets off.
     *
     * @example
     * await fetch('https://example.com/orders', { headers: { 'x-request-id': String(register.requestID) } })
     */
    readonly requestID: UUID,
    /**
     * Holds the headers that are sent with a command's HTTP response. Edit it to change them.
     *
     * @example
     * register.responseHeaders['Cache-Control'] = 'no-store'
     */
    readonly responseHeaders: Record<string, string>,
    private readonly flusher: (register: Register, options?: FlushOptions) => Promise<void>,
    /**
     * Holds the user who made the request, if there is one. In an event handler it is the user whose command led here,
     * with only the claims in `config.storedClaims`.
     *
     * @example
     * const isManager = register.currentUser?.roles.includes('Manager')
     */
    readonly currentUser?: UserEnvelope,
    /**
     * Holds the request's headers and body, and the raw event.
     *
     * @example
     * const headers = register.context?.request.headers
     */
    readonly context?: ContextEnvelope,
    private readonly timers?: Pick<PendingTimers, 'schedule' | 'cancel'>,
    private readonly listener?: Listener,
  ) {}

  /**
   * Adds events to the commit, as they are now. They are stored when the handler returns, all together, or not at all
   * if it throws.
   *
   * @example
   * register.events(new Withdrawn('a', 5), new Deposited('b', 5))
   */
  events(...events: (object | readonly object[])[]): this {
    if (this.hasEnded('events')) return this
    for (const event of events.flat()) {
      this.eventList.push(event)
      this.listener?.onEvent(event)
    }
    return this
  }

  /**
   * Stores the events so far, and starts another commit. From here on the handler is not run again when an entity that
   * it read changes: its next commit fails instead, unless it has read that entity anew or released it.
   *
   * @example
   * for (const id of staff) {
   *   if (!(await Varve.entity(Payslip, id))) register.events(new PayslipPaid(id))
   *   await register.flush({ key: `pay ${id}`, release: true })
   * }
   */
  flush(options?: FlushOptions): Promise<void> {
    return this.flusher(this, options)
  }

  /**
   * Sets a timer that runs a command later, and returns the timer's id. The timer is stored with the handler's events,
   * or not at all. Setting an id again moves its timer.
   *
   * @example
   * register.schedule(new ExpireOrder(orderId), { after: 30 * 60_000, id: `expire ${orderId}` })
   */
  schedule(command: object, options: ScheduleOptions): string {
    return this.timersFor('schedule').schedule(command, options)
  }

  /**
   * Cancels the timer with this id, if there is one, in the same commit as the handler's events.
   *
   * @example
   * register.cancel(`expire ${orderId}`)
   */
  cancel(id: string): this {
    this.timersFor('cancel').cancel(id)
    return this
  }

  private timersFor(method: string): Pick<PendingTimers, 'schedule' | 'cancel'> {
    this.hasEnded(method)
    if (this.timers) return this.timers
    throw new Error(`register.${method} works only on a register that Varve gave to a handler. Test it with startApp.`)
  }

  private hasEnded(method: string): boolean {
    if (!this.listener || !Object.isFrozen(this.eventList)) return false
    const error = this.listener.late(`register.${method}`)
    if (error) throw error
    return true
  }
}
