import { fromDirectInvocation, fromScheduler } from '../lib/aws/direct-invocation'
import { currentTraceId, deadlineOf, type LambdaHandler } from '../lib/aws/invocation'
import { lambdaFunction } from '../lib/aws/runtime'
import { type DirectAnswer, runDirectly } from '../lib/commands/direct'
import { toClientError } from '../lib/errors/client-error'
import type { Domain } from '../lib/model/manifest'
import { reportCommits } from '../lib/read-models/commit-token'

/**
 * Runs one command for a direct invocation, where `authorize` still decides, or one tick of a schedule.
 * A tick that fails is thrown, because only then does Lambda try it again.
 */
export function create(domain: Domain): LambdaHandler<unknown, DirectAnswer> {
  return lambdaFunction(domain, (runtime) => async (event, context) => {
    const tick = fromScheduler(event)
    const request = {
      requestId: context.awsRequestId,
      traceId: currentTraceId(),
      rawContext: event,
      deadline: deadlineOf(context),
    }
    if (tick) {
      await (await import('../lib/schedules/dispatch')).dispatchTick(runtime, tick, request)
      return { result: true, ...reportCommits(runtime.model, []) }
    }
    try {
      return await runDirectly(runtime, { ...request, ...fromDirectInvocation(event) })
    } catch (error) {
      return { error: toClientError(error, runtime.logger) }
    }
  })
}
