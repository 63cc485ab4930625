import { type Clock, sleep } from './clock'

const firstDelay = 10

/** Tells `retry` to make another attempt, and what the outcome is if there can be none. */
class Again<T> {
  constructor(
    readonly giveUp: () => T,
    readonly wait: boolean,
  ) {}
}

interface Limits {
  readonly clock: Clock
  /** No pause goes past this time, in epoch milliseconds. */
  readonly deadline: number
  /** In milliseconds. */
  readonly longestDelay?: number
}

/** The one retry loop: exponential backoff with full jitter, bounded by a count and by a deadline. */
export async function retry<T>(
  { clock, deadline, longestDelay = 1000 }: Limits,
  attempts: number,
  work: (attempt: number) => Promise<T | Again<NoInfer<T>>>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const outcome = await work(attempt)
    if (!(outcome instanceof Again)) return outcome
    const delay = outcome.wait ? clock.random() * Math.min(longestDelay, firstDelay * 2 ** attempt) : 0
    if (attempt >= attempts || clock.now() + delay >= deadline) return outcome.giveUp()
    if (outcome.wait) await sleep(clock, delay)
  }
}

/** Asks for another attempt. If there can be none, `retry` throws the error that `explain` gives. */
export function again(explain: () => unknown, { wait = true } = {}): Again<never> {
  return new Again(() => {
    throw explain()
  }, wait)
}

/** Asks for another attempt. If there can be none, `retry` returns `result`. */
export function againOr<T>(result: T, { wait = true } = {}): Again<T> {
  return new Again(() => result, wait)
}
