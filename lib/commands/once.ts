import { ConflictError } from '../base/errors'
import type { Outcome } from './handling/inbox'
import type { Handling } from './handling/handling'
import { runHandler } from './handling/run'
import { StreamLocks } from './handling/stream-locks'
import type { Invocation } from '../runtime/runtime'
import { keyText } from '../store/keys'
import { again, retry } from '../base/retry'
import type { Receipt } from './receipt'

/**
 * Runs a command unless its receipt shows that it has run. If several requests with the same key race, one commits and
 * all get its outcome.
 */
export async function runWithReceipt(invocation: Invocation, handling: Handling, receipt: Receipt): Promise<Outcome> {
  // The receipt's lock is always acquired before any stream's, so the two cannot deadlock.
  const locks = new StreamLocks(invocation)
  await locks.acquire([keyText(receipt.key)])
  try {
    return await retry<Outcome>(invocation, invocation.config.conflictAttempts, async (number) => {
      const known = await receipt.read()
      if ('result' in known) return known
      const attempt = await runHandler(invocation, { ...handling, inbox: known, sources: receipt.sources })
      if (attempt.stored) return attempt.value
      const message = `Another ${handling.name} with this idempotency key is still running. Try again.`
      return again(() => new ConflictError(message), { wait: number > 1 })
    })
  } finally {
    locks.release()
  }
}
