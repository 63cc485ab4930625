import type { Invocation } from '../../runtime/runtime'
import { again, retry } from '../../base/retry'
import { Postponed } from './postponement'

const attempts = 30

/** Repeats `write`, which reads and then writes on a condition, until no rival comes between the two. */
export async function untilWritten(
  invocation: Invocation,
  subject: string,
  write: () => Promise<boolean>,
): Promise<void> {
  const giveUp = (): Error => new Postponed(`Other writers kept changing ${subject}. Try again.`)
  await retry(invocation, attempts, async () => (await write()) || again(giveUp))
}
