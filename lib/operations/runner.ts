import { finishEarlierErasures } from './erasure/snapshots'
import { runDueTasks } from '../jobs/drive'
import { type Invocation, invoke, type Runtime } from '../runtime/runtime'
import { type Poller, startPolling } from '../base/poll'
import { fireDueTimers } from '../commands/timers/fire'
import { taskKindsOf } from './jobs'
import { startBackfills } from './rebuild'
import { requestRefill } from './refill'

export type JobRunner = Pick<Poller, 'stop'>

/** As much as the jobs function has. */
const roundTime = 15 * 60_000

/** As often as the sweep runs on AWS. */
const followEvery = 60_000

/** Starts the jobs that a change of the code calls for. */
export async function followCode(invocation: Invocation): Promise<void> {
  await startBackfills(invocation)
  await requestRefill(invocation)
  if (!invocation.memory.hasFinishedEarlierErasures) await finishEarlierErasures(invocation)
  invocation.memory.hasFinishedEarlierErasures = true
}

/** Finds what nothing else would start: timers, the work that changed code calls for, and tasks whose workers have died. */
export async function sweep(runtime: Runtime, deadline: number): Promise<void> {
  const invocation = invoke(runtime, deadline)
  await fireDueTimers(invocation)
  await followCode(invocation)
  await runDueTasks(invocation, taskKindsOf(runtime))
}

/**
 * Runs jobs and timers in this process, in place of the state table's stream and the sweep. Unless it `followsCode`, it starts
 * no job of its own, so that a tool which is there to look changes nothing.
 */
export function startJobRunner(runtime: Runtime, { followsCode = true } = {}): JobRunner {
  const { clock, logger } = runtime
  const poll = (what: string, round: (invocation: Invocation, signal: AbortSignal) => Promise<boolean>): Poller =>
    startPolling(clock, (signal) =>
      round(invoke(runtime, clock.now() + roundTime), signal).catch((error: unknown) =>
        logger.error(`${what} could not be run`, error),
      ),
    )

  let followAt = 0
  let wasBusy = false
  const pollers = [
    poll('Timers', fireDueTimers),
    poll('Jobs', async (invocation, signal) => {
      if (followsCode && clock.now() >= followAt) {
        followAt = clock.now() + followEvery
        await followCode(invocation)
      }
      const isBusy = await runDueTasks(invocation, taskKindsOf(runtime), signal)
      // A job that a reload has overtaken leaves its read models to the next.
      if (wasBusy && !isBusy) followAt = 0
      return (wasBusy = isBusy)
    }),
  ]
  return { stop: async () => void (await Promise.all(pollers.map((poller) => poller.stop()))) }
}
