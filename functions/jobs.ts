import { alertsIn, handBack } from '../lib/hosts/aws/alerts'
import { deadlineOf, type LambdaHandler } from '../lib/hosts/aws/invocation'
import { isStreamEvent, isSweep } from '../lib/hosts/aws/job-events'
import { lambdaFunction } from '../lib/hosts/aws/runtime'
import { type StreamHandler, streamHandler } from '../lib/hosts/aws/stream'
import { runTask } from '../lib/jobs/worker'
import type { Domain } from '../lib/model/manifest/manifest'
import { taskKindsOf } from '../lib/operations/jobs'
import { operate, type OperationName, type OperationRequest } from '../lib/operations/operate'
import { redeliver } from '../lib/operations/redeliver'
import { rescue } from '../lib/operations/rescue'
import { sweep } from '../lib/operations/runner'
import { invoke, type Runtime } from '../lib/runtime/runtime'

/** A task that is due later than this many milliseconds is left to the sweep. */
const patience = 60_000

/**
 * Runs the tasks of jobs, serves operators, who need only permission to invoke it, and rescues what the
 * event stream's readers gave up on.
 */
export function create(domain: Domain): LambdaHandler<unknown, unknown> {
  return lambdaFunction(domain, (runtime) => {
    const runReadyTasks = taskHandler(runtime)
    return async (event, context) => {
      const deadline = deadlineOf(context)
      const alerts = alertsIn(event)
      if (alerts) return handBack(await rescue(invoke(runtime, deadline), alerts))
      if (isStreamEvent(event)) return runReadyTasks(event, context)
      if (isSweep(event)) {
        await redeliver(invoke(runtime, deadline))
        return sweep(runtime, deadline)
      }
      return operate(runtime, event as OperationRequest<OperationName>, deadline)
    }
  })
}

function taskHandler(runtime: Runtime): StreamHandler {
  const kinds = taskKindsOf(runtime)
  return streamHandler(
    {
      async consume(changes, deadline) {
        for (const { item } of changes) {
          await runTask(invoke(runtime, deadline), kinds, { pk: item.pk, sk: item.sk }, { patience })
        }
        return []
      },
    },
    ['INSERT', 'MODIFY'],
  )
}
