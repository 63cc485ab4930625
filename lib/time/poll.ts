import type { Clock } from './clock'

export interface Poller {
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
      const worked = await round(stopping.signal)
      if (stopping.signal.aborted) return
      await new Promise<void>((resolve) => {
        const cancel = clock.after(worked ? 0 : pollInterval, resolve)
        wake = () => (cancel(), resolve())
      })
    }
  }

  const running = run()
  return {
    stop() {
      stopping.abort()
      wake()
      return running
    },
  }
}
