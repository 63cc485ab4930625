import { captureEvent, type CapturedEvent, groupByStream } from '../../events/additions'
import type { Addition } from '../../events/append'
import type { Model } from '../../model/definitions'

type Capture = CapturedEvent | { readonly error: unknown }

/** What each event was when it was registered, whatever the handler does to the object afterwards. */
export class PendingEvents {
  /** One object may be registered again and again, changed each time. */
  private readonly captures = new Map<unknown, Capture[]>()

  constructor(private readonly model: Model) {}

  /** An event that cannot be stored fails its commit, where no `catch` in the handler can let the others through. */
  capture(event: unknown): void {
    const capture = this.captureNow(event)
    if (!this.captures.get(event)?.push(capture)) this.captures.set(event, [capture])
  }

  /** Takes the register's list, which the handler may have edited. The returned function throws for a bad event. */
  take(eventList: readonly unknown[]): () => Addition[] {
    for (const captures of this.captures.values()) captures.reverse()
    const taken = eventList.map((event) => this.captures.get(event)?.pop() ?? this.captureNow(event))
    this.captures.clear()
    return () =>
      groupByStream(
        taken.map((capture) => {
          if ('error' in capture) throw capture.error
          return capture
        }),
      )
  }

  private captureNow(event: unknown): Capture {
    try {
      return captureEvent(this.model, event)
    } catch (error) {
      return { error }
    }
  }
}
