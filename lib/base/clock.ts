/** Time and chance, as collaborators, so that a simulation can replay a run exactly. */
export interface Clock {
  /** Epoch milliseconds. For deadlines and timestamps, never for order. */
  now(): number
  /** Calls back after a delay, unless the returned function is called first. */
  after(milliseconds: number, callback: () => void): () => void
  /** From 0, up to 1. */
  random(): number
}

export const systemClock: Clock = {
  now: Date.now,
  random: Math.random,
  after(milliseconds, callback) {
    // Node fires a longer timer at once.
    const timer = setTimeout(callback, Math.min(milliseconds, 2 ** 31 - 1))
    return () => clearTimeout(timer)
  },
}

export function sleep(clock: Clock, milliseconds: number): Promise<void> {
  return new Promise((resolve) => clock.after(milliseconds, resolve))
}

/**
 * The result of `work`, or `expired()` thrown at the deadline. The work itself cannot be stopped. A deadline that
 * is given as a function may move later.
 */
export async function before<T>(
  clock: Clock,
  deadline: number | (() => number),
  work: T | Promise<T>,
  expired: () => Error,
): Promise<T> {
  const left = (): number => (typeof deadline === 'number' ? deadline : deadline()) - clock.now()
  let cancel = (): void => undefined
  const timeout = new Promise<never>((_, reject) => {
    // A timer can fire a moment early, and callers compare the clock with their deadline afterwards.
    const check = (): void => (left() <= 0 ? reject(expired()) : wait())
    const wait = (): void => void (cancel = clock.after(Math.max(0, left()), check))
    wait()
  })
  try {
    return await Promise.race([work, timeout])
  } finally {
    cancel()
  }
}

export function isPromise(value: unknown): value is Promise<unknown> {
  return typeof (value as Partial<Promise<unknown>> | undefined)?.then === 'function'
}
