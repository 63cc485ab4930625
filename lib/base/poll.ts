import type { Clock } from './clock'

export interface Poller {
  /** Ends the pause, or leaves out the next one. */
  wake(): void
  /** Resolves once the round under way is done. */
  stop(): Promise<void>
}

const pollInterval = 250

/** Runs one round after another, and pauses after each that found nothing to do. A round must not throw. */
export function startPolling(clock: Clock, round: (signal: AbortSignal) => Promise<boolean | void>): Poller {
  const stopping = new AbortController()
  let wake = (): void => undefined

  async function run(): Promise<void> {
    while (!stopping.signal.aborted) {
      const woken = new Promise<void>((resolve) => (wake = resolve))
      const worked = await round(stopping.signal)
      const cancel = clock.after(worked ? 0 : pollInterval, wake)
      await woken
      cancel()
    }
  }

  const running = run()
  return {
    wake: () => wake(),
    stop() {
      stopping.abort()
      wake()
      return running
    },
  }
}
