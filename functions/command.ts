import { type DirectAnswer, fromDirectInvocation } from '../lib/aws/direct-invocation'
import { currentTraceId, deadlineOf, type LambdaHandler } from '../lib/aws/invocation'
import { lambdaFunction } from '../lib/aws/runtime'
import { dispatchCommand } from '../lib/commands/dispatch'
import { toClientError } from '../lib/errors/client-error'
import type { Domain } from '../lib/model/manifest'
import { reportCommits } from '../lib/read-models/commit-token'
import { createCaller } from '../lib/runtime/caller'
import { toPlainJson } from '../lib/values/json'

/** Runs one command for a direct invocation. Permission to invoke grants nothing: `authorize` still decides. */
export function create(domain: Domain): LambdaHandler<unknown, DirectAnswer> {
  return lambdaFunction(domain, (runtime) => async (event, context) => {
    try {
      const { command, input, token, idempotencyKey } = fromDirectInvocation(event)
      const caller = await createCaller(runtime, {
        token,
        idempotencyKey,
        requestId: context.awsRequestId,
        traceId: currentTraceId(),
        body: input,
        rawContext: event,
        deadline: deadlineOf(context),
      })
      const { result, positions } = await dispatchCommand(runtime, caller, { name: command, input })
      return { result: toPlainJson(result), ...reportCommits(runtime.model, positions) }
    } catch (error) {
      return { error: toClientError(error, runtime.logger) }
    }
  })
}
