import type { UserEnvelope } from '../auth/user'
import type { ContextEnvelope } from '../runtime/caller'
import type { UUID } from '../values/uuid'

/** A handler's way to add events, and to learn about the request that it runs for. */
export class Register {
  /** The events registered since the last flush. */
  readonly eventList: object[] = []

  constructor(
    /** The same from a command through all the event handlers that it sets off. */
    readonly requestID: UUID,
    /** Sent with a command's HTTP response. */
    readonly responseHeaders: Record<string, string>,
    private readonly flusher: (register: Register) => Promise<void>,
    /** In an event handler, the user whose command led here, with only the claims in `config.storedClaims`. */
    readonly currentUser?: UserEnvelope,
    readonly context?: ContextEnvelope,
  ) {}

  /** Adds events to the commit. They are stored when the handler returns, all together, or not at all if it throws. */
  events(...events: (object | readonly object[])[]): this {
    if (Object.isFrozen(this.eventList)) {
      throw new Error('register.events was called after its handler had ended, so nothing was stored. Await that work.')
    }
    for (const event of events.flat()) this.eventList.push(event)
    return this
  }

  /**
   * Stores the events so far, and starts another commit. From here on the handler is not run again
   * when an entity that it read changes: its next commit fails instead, unless it reads that entity anew.
   */
  flush(): Promise<void> {
    return this.flusher(this)
  }
}
