import { alertsIn, handBack } from '../lib/aws/alerts'
import { deadlineOf, type LambdaHandler } from '../lib/aws/invocation'
import { lambdaFunction } from '../lib/aws/runtime'
import type { Domain } from '../lib/model/manifest'
import { operate, type OperationName, type OperationRequest } from '../lib/operations/operate'
import { rescue } from '../lib/operations/rescue'
import { invoke } from '../lib/runtime/runtime'

/** Serves operators, who need only permission to invoke it, and rescues what the stream's readers gave up on. */
export function create(domain: Domain): LambdaHandler<unknown, unknown> {
  return lambdaFunction(domain, (runtime) => async (event, context) => {
    const deadline = deadlineOf(context)
    const alerts = alertsIn(event)
    if (alerts) return handBack(await rescue(invoke(runtime, deadline), alerts))
    return operate(runtime, event as OperationRequest<OperationName>, deadline)
  })
}
