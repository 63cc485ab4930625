import type { Invocation } from '../../runtime/runtime'
import type { Attempt } from '../../store/attempt'
import { forRequest } from '../../runtime/telemetry/request'
import { traced } from '../../runtime/telemetry/tracing'
import { again, retry } from '../../base/retry'
import { afterFlush, outrun, overtakenAfterFlush } from './explanations'
import { FlushRecords } from './flush-records'
import type { Handling } from './handling'
import type { Outcome } from './inbox'
import { runOnce } from './run-once'
import { StreamLocks } from './stream-locks'
import { UnitOfWork } from './unit-of-work'

/**
 * Runs a handler and commits its events, again if what it read has changed by then. It is refused only as `superseded`,
 * when another run has moved its inbox record: read that again.
 */
export function runHandler(invocation: Invocation, handling: Handling): Promise<Attempt<Outcome>> {
  const { name, action, origin } = handling
  return forRequest(origin, () =>
    traced(invocation, action, { className: name, methodName: 'handle' }, async () => {
      const attempt = await runUntilCommitted(invocation, handling)
      if (attempt.stored) invocation.logger.debug(`${name} is done`, attempt.value.positions)
      return attempt
    }),
  )
}

async function runUntilCommitted(invocation: Invocation, handling: Handling): Promise<Attempt<Outcome>> {
  const attempts = handling.serializable ? invocation.config.conflictAttempts : 1
  // The locks are held from the first commit through all reruns, so that this process's other writers cannot get in
  // first again.
  const locks = new StreamLocks(invocation)
  const headers = { ...handling.responseHeaders }
  try {
    return await retry<Attempt<Outcome>>(invocation, attempts, async (number) => {
      const unit = new UnitOfWork(
        invocation,
        handling,
        locks,
        await FlushRecords.read(invocation, handling.inbox?.flushed),
      )
      const attempt = await runOnce(invocation, handling, unit, { ...headers }).catch((error: unknown) => {
        throw unit.hasStored ? afterFlush(handling, error) : error
      })
      if (attempt.stored || attempt.reason === 'superseded') return attempt
      if (unit.hasStored) throw overtakenAfterFlush(handling, unit.isResumable)

      invocation.metrics.record('Conflicts')
      // A conflict that was found without a request is with this process's own writers. The locks now hold those back,
      // so no pause is needed.
      return again(() => outrun(handling, number), { wait: attempt.rejected.length > 0 })
    })
  } finally {
    locks.release()
  }
}
