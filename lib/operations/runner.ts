import { runDueTasks } from '../jobs/drive'
import { type Invocation, invoke, type Runtime } from '../runtime/runtime'
import { type Poller, startPolling } from '../time/poll'
import { fireDueTimers } from '../timers/fire'
import { taskKindsOf } from './jobs'
import { startBackfills } from './rebuild'

export type JobRunner = Pick<Poller, 'stop'>

/** As much as the jobs function has. */
const roundTime = 15 * 60_000

/** Finds what nothing else would start: timers, a read model that must be filled, and tasks whose workers have died. */
export async function sweep(runtime: Runtime, deadline: number): Promise<void> {
  const invocation = invoke(runtime, deadline)
  await fireDueTimers(invocation)
  await startBackfills(invocation)
  await runDueTasks(invocation, taskKindsOf(runtime))
}

/** Runs jobs and timers in this process, in place of the state table's stream and the sweep. */
export function startJobRunner(runtime: Runtime): JobRunner {
  const { clock, logger } = runtime
  const poll = (what: string, round: (invocation: Invocation, signal: AbortSignal) => Promise<boolean>): Poller =>
    startPolling(clock, (signal) =>
      round(invoke(runtime, clock.now() + roundTime), signal).catch((error: unknown) =>
        logger.error(`${what} could not be run`, error),
      ),
    )

  let rounds = 0
  const pollers = [
    poll('Timers', fireDueTimers),
    poll('Jobs', async (invocation, signal) => {
      if (rounds++ === 0) await startBackfills(invocation)
      return runDueTasks(invocation, taskKindsOf(runtime), signal)
    }),
  ]
  return { stop: async () => void (await Promise.all(pollers.map((poller) => poller.stop()))) }
}
