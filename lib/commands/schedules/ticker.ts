import { requestTime } from '../../base/timeout'
import type { Runtime } from '../../runtime/runtime'
import { dispatchTick } from './dispatch'
import { timetable } from './timetable'

export interface Ticker {
  /** Resolves once the ticks under way are done. */
  stop(): Promise<void>
}

const minute = 60_000

/** Plays Scheduler's part on the runtime's clock. Minutes that pass while the process is stopped or asleep are left out. */
export function startTicker(runtime: Runtime): Ticker {
  const { clock, logger } = runtime
  const entries = timetable(runtime.model)
  const running = new Set<Promise<unknown>>()
  const thisMinute = (): number => Math.floor(clock.now() / minute) * minute
  let last = thisMinute()
  let cancel = (): void => undefined

  function run(schedule: string, time: Date): void {
    const tick = dispatchTick(
      runtime,
      { schedule, time },
      { rawContext: undefined, deadline: clock.now() + requestTime },
    )
      .catch((error: unknown) => logger.error(`The scheduled command ${schedule} failed`, error))
      .finally(() => running.delete(tick))
    running.add(tick)
  }

  function wake(): void {
    const now = thisMinute()
    // A timer can fire a moment early, while it is still the minute that has been run.
    if (now !== last) for (const entry of entries) if (entry.isDue(now)) run(entry.name, new Date(now))
    last = now
    cancel = clock.after(now + minute - clock.now(), wake)
  }

  if (entries.length > 0) wake()
  return {
    async stop() {
      cancel()
      await Promise.all(running)
    },
  }
}
