import { TimeoutError, toError } from '../errors/errors'
import type { Invocation } from '../runtime/runtime'
import { Retry } from '../time/retry'
import { isPostponement, Postponed, stopAtDeadline } from './postponement'

export interface GaveUp {
  readonly error: Error
  readonly attempts: number
}

/** Tries the app's code on one event until it works or is to be parked. What is not its fault is thrown. */
export async function attempt<T>(
  invocation: Invocation,
  work: (attempt: number) => Promise<T>,
): Promise<{ readonly value: T } | GaveUp> {
  const { consumerAttempts } = invocation.config
  const retry = new Retry(invocation, consumerAttempts)
  for (;;) {
    const { faults } = invocation.tables
    try {
      return { value: await work(retry.attempt) }
    } catch (thrown) {
      if (isPostponement(thrown)) throw thrown
      stopAtDeadline(invocation)
      const error = toError(thrown)
      if (error instanceof TimeoutError && invocation.tables.faults > faults) {
        throw new Postponed('The store was failing, which may be what took the time.', { cause: error })
      }
      // Code that timed out may still be running, and a second run beside it would break the order.
      if (error instanceof TimeoutError || retry.attempt >= consumerAttempts) return { error, attempts: retry.attempt }
      if (!(await retry.again())) throw new Postponed('The invocation is out of time.', { cause: error })
    }
  }
}
