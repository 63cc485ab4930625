/** As much of Lambda's context as Varve reads. */
export interface LambdaContext {
  readonly awsRequestId: string
  getRemainingTimeInMillis(): number
}

/** Node 24 refuses a handler that declares a third parameter. */
export type LambdaHandler<Event, Result> = (event: Event, context: LambdaContext) => Promise<Result>

/** How long one request to DynamoDB may take, in milliseconds. */
export const storeTimeout = 5000

/** A store request that starts just before the deadline must still end, and leave time to answer. */
const margin = storeTimeout + 500

/** When work must stop, in epoch milliseconds. `patience` is how long the caller waits, if less than Lambda does. */
export function deadlineOf(context: LambdaContext, patience = Infinity): number {
  const remaining = Math.min(context.getRemainingTimeInMillis(), patience)
  // A timeout that was set shorter than the margin still leaves time to work in.
  return Date.now() + Math.max(remaining - margin, remaining / 2)
}

/** X-Ray's id for the invocation that is under way. Lambda sets the variable anew for each one. */
export function currentTraceId(): string | undefined {
  return /(?:^|;)\s*Root=([^;]+)/.exec(process.env._X_AMZN_TRACE_ID ?? '')?.[1]
}
