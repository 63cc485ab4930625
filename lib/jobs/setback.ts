import { isPostponement, Postponed, postponementLimits } from '../events/consumers/postponement'
import type { Invocation } from '../runtime/runtime'
import type { Task } from '../model/task'

/** In milliseconds. */
const shortestPause = 2000
const longestPause = 60_000

/**
 * Logs the error of a step, and returns what becomes of its task. A postponement, such as an outage, is no fault of the
 * task's. It is tried ever less often, then reported as blocked, and counts as a failure only when it has lasted a day.
 */
export function afterSetback({ clock, logger }: Invocation, task: Task, error: Error): Partial<Task> {
  const now = clock.now()
  const { name, failures, postponedSince = now } = task
  const waited = now - postponedSince
  const counts = !isPostponement(error) || waited >= postponementLimits.longest
  const isOverdue = waited >= postponementLimits.quiet
  logger[counts || isOverdue ? 'error' : 'warn'](`A step of the task ${name} failed`, error)
  if (counts) {
    return { status: 'queued', until: now + shortestPause, failures: failures + 1, error: error.message.slice(0, 2000) }
  }

  // No erasure looks at `blockedBy`, so it takes only Varve's own words.
  const cause = error instanceof Postponed ? error.message : 'The log has the cause.'
  return {
    status: 'queued',
    until: now + Math.min(Math.max(shortestPause, waited / 10), longestPause),
    postponedSince,
    ...(isOverdue && { blockedBy: `Its steps keep being postponed. ${cause}` }),
  }
}
