import { type Clock, systemClock } from '../../lib/base/clock'

export interface TestClock extends Clock {
  /** Moves the time on, so that leases and pauses end without a wait. */
  pass(milliseconds: number): void
}

/** Real time, plus an offset. Backing off takes no time. With `skipsWaits`, neither does any wait of up to two seconds. */
export function testClock({ offset = 0, skipsWaits = false } = {}): TestClock {
  return {
    now: () => Date.now() + offset,
    random: () => 0,
    pass: (milliseconds) => void (offset += milliseconds),
    after: (milliseconds, callback) =>
      systemClock.after(skipsWaits && milliseconds <= 2000 ? 0 : milliseconds, callback),
  }
}
