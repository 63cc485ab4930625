import type { Invocation } from '../../runtime/runtime'
import { Retry } from '../../base/retry'
import { Postponed } from './postponement'

const attempts = 30

/** Repeats `write`, which reads and then writes on a condition, until no rival comes between the two. */
export async function untilWritten(
  invocation: Invocation,
  subject: string,
  write: () => Promise<boolean>,
): Promise<void> {
  const retry = new Retry(invocation, attempts)
  while (!(await write())) {
    if (!(await retry.again())) throw new Postponed(`Other writers kept changing ${subject}. Try again.`)
  }
}
