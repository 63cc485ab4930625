import { TimeoutError } from '../base/errors'
import { before } from '../base/clock'
import type { Invocation } from './runtime'

/** Waits for the app's code as long as a consumer may take. `what` names that code in the error. */
export function inTime<T>({ clock, config, deadline }: Invocation, what: string, work: T | Promise<T>): Promise<T> {
  const limit = Math.min(deadline, clock.now() + config.consumerTimeout)
  return before(clock, limit, work, () => new TimeoutError(`${what} did not finish in time.`))
}
