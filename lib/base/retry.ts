import { type Clock, sleep } from './clock'

const firstDelay = 10

/** The one retry policy: exponential backoff with full jitter, bounded by a count and by a deadline. */
export class Retry {
  /** The number of the attempt that is under way. */
  attempt = 1

  constructor(
    private readonly time: { readonly clock: Clock; readonly deadline: number },
    private readonly attempts: number,
    private readonly longestDelay = 1000,
  ) {}

  /** Waits for the next attempt. `false`, at once, when there is to be none. */
  async again({ wait = true } = {}): Promise<boolean> {
    const { clock, deadline } = this.time
    const delay = wait ? clock.random() * Math.min(this.longestDelay, firstDelay * 2 ** this.attempt) : 0
    if (this.attempt >= this.attempts || clock.now() + delay >= deadline) return false
    this.attempt += 1
    if (wait) await sleep(clock, delay)
    return true
  }
}
