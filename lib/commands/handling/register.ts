import type { UserEnvelope } from '../../model/auth/user'
import type { ContextEnvelope } from '../../runtime/caller'
import type { PendingTimers, ScheduleOptions } from './pending-timers'
import type { UUID } from '../../model/values/uuid'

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

/** A handler's way to add events, and to learn about the request that it runs for. */
export class Register {
  /** The events registered since the last flush. */
  readonly eventList: object[] = []

  constructor(
    /** The same from a command through all the event handlers that it sets off. */
    readonly requestID: UUID,
    /** Sent with a command's HTTP response. */
    readonly responseHeaders: Record<string, string>,
    private readonly flusher: (register: Register, options?: FlushOptions) => Promise<void>,
    /** In an event handler, the user whose command led here, with only the claims in `config.storedClaims`. */
    readonly currentUser?: UserEnvelope,
    readonly context?: ContextEnvelope,
    private readonly timers?: Pick<PendingTimers, 'schedule' | 'cancel'>,
    private readonly listener?: Listener,
  ) {}

  /** Adds events to the commit, as they are now. They are stored when the handler returns, all together, or not at all if it throws. */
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
   * Has a command run later, once. The timer is stored with the handler's events, or not at all. Returns its id.
   *
   * @example
   * register.schedule(new ExpireOrder(orderId), { after: 30 * 60_000, id: `expire ${orderId}` })
   */
  schedule(command: object, options: ScheduleOptions): string {
    return this.timersFor('schedule').schedule(command, options)
  }

  /** Cancels the timer with this id, if there is one, in the same commit as the handler's events. */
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
