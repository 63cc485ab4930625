import { causesOf, PartialCommitError, TimeoutError, toError } from '../../base/errors'
import type { Invocation } from '../../runtime/runtime'
import { again, retry } from '../../base/retry'
import { isPostponement, Postponed, stopAtDeadline } from './postponement'

export interface GaveUp {
  readonly error: Error
  readonly attempts: number
}

/**
 * Tries the app's code on one event until it succeeds or must be parked. An error that is not the code's fault, such as
 * an outage, is thrown.
 */
export function attempt<T>(
  invocation: Invocation,
  work: (attempt: number) => Promise<T>,
): Promise<{ readonly value: T } | GaveUp> {
  const { consumerAttempts } = invocation.config
  let calls = 0

  async function tryOnce(): Promise<{ readonly value: T } | { readonly error: Error; readonly timedOut: boolean }> {
    const { faults } = invocation.tables
    try {
      return { value: await work(++calls) }
    } catch (thrown) {
      if (isPostponement(thrown)) throw thrown
      stopAtDeadline(invocation)
      const error = toError(thrown)
      // Each such run has stored part of the work, so it does not count as an attempt. A long loop over busy entities
      // therefore finishes.
      if (error instanceof PartialCommitError && error.resumable) return tryOnce()
      const timedOut = causesOf(error).some((cause) => cause instanceof TimeoutError)
      if (!timedOut || invocation.tables.faults === faults) return { error, timedOut }
      throw new Postponed('The store was failing, which may be what took the time.', { cause: error })
    }
  }

  return retry<{ readonly value: T } | GaveUp>(invocation, consumerAttempts, async (attempts) => {
    const outcome = await tryOnce()
    if ('value' in outcome) return outcome
    const { error, timedOut } = outcome
    // Code that timed out may still be running, and a second run beside it would break the order.
    if (timedOut || attempts >= consumerAttempts) return { error, attempts }
    return again(() => new Postponed('The invocation is out of time.', { cause: error }))
  })
}
