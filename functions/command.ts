import { fromDirectInvocation, fromScheduler } from '../lib/hosts/aws/direct-invocation'
import { currentTraceId, deadlineOf, type LambdaHandler } from '../lib/hosts/aws/invocation'
import type { QueueAnswer, QueueEvent } from '../lib/hosts/aws/queue-batch'
import { lambdaFunction } from '../lib/hosts/aws/runtime'
import { type DirectAnswer, runDirectly } from '../lib/commands/direct'
import { toClientError } from '../lib/runtime/client-error'
import type { Domain } from '../lib/model/manifest/manifest'
import { reportCommits } from '../lib/events/commit-token'

/**
 * Runs one command for a direct invocation, where `authorize` still decides, one tick of a schedule, or a batch
 * of the command queue. A tick that fails is thrown, because only then does Lambda try it again.
 */
export function create(domain: Domain): LambdaHandler<unknown, DirectAnswer | QueueAnswer> {
  return lambdaFunction(domain, (runtime) => async (event, context) => {
    if (runtime.config.enableCommandQueue && isQueueEvent(event)) {
      return (await import('../lib/hosts/aws/queue-batch')).consumeQueueEvent(runtime, event, context)
    }
    const tick = fromScheduler(event)
    const request = {
      requestId: context.awsRequestId,
      traceId: currentTraceId(),
      rawContext: event,
      deadline: deadlineOf(context),
    }
    if (tick) {
      await (await import('../lib/commands/schedules/dispatch')).dispatchTick(runtime, tick, request)
      return { result: true, ...reportCommits(runtime.model, []) }
    }
    try {
      return await runDirectly(runtime, { ...request, ...fromDirectInvocation(event) })
    } catch (error) {
      return { error: toClientError(error, runtime.logger) }
    }
  })
}

function isQueueEvent(event: unknown): event is QueueEvent {
  const records = (event as { Records?: unknown } | null)?.Records
  return Array.isArray(records) && (records[0] as { eventSource?: unknown } | null)?.eventSource === 'aws:sqs'
}
