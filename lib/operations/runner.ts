import { runDueTasks } from '../jobs/drive'
import { invoke, type Runtime } from '../runtime/runtime'
import { taskKindsOf } from './jobs'
import { startBackfills } from './rebuild'

export interface JobRunner {
  /** Resolves once the steps under way are done. */
  stop(): Promise<void>
}

/** As much as the jobs function has. */
const roundTime = 15 * 60_000
const pollInterval = 250

/** Finds what nothing else would start: a read model that must be filled, and tasks whose workers have died. */
export async function sweep(runtime: Runtime, deadline: number): Promise<void> {
  const invocation = invoke(runtime, deadline)
  await startBackfills(invocation)
  await runDueTasks(invocation, taskKindsOf(runtime))
}

/** Runs jobs in this process, in place of the state table's stream and the sweep. */
export function startJobRunner(runtime: Runtime): JobRunner {
  const { clock, logger } = runtime
  const stopping = new AbortController()
  let wake = (): void => undefined

  async function run(): Promise<void> {
    for (let first = true; !stopping.signal.aborted; first = false) {
      const invocation = invoke(runtime, clock.now() + roundTime)
      const round = async (): Promise<boolean> => {
        if (first) await startBackfills(invocation)
        return runDueTasks(invocation, taskKindsOf(runtime), stopping.signal)
      }
      const worked = await round().catch((error: unknown) => logger.error('Jobs could not be run', error))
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
