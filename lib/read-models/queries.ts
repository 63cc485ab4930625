import { authorize } from '../model/auth/authorize'
import { applyBeforeHooks } from '../model/auth/before'
import type { UserEnvelope } from '../model/auth/user'
import { TraceActionTypes } from '../model/config/tracing'
import { NotFoundError } from '../base/errors'
import type { CommandInput } from '../model/declarations'
import { type Caller, type ContextEnvelope, invokeFor } from '../runtime/caller'
import { consultErrorHooks } from '../runtime/error-hooks'
import type { Runtime } from '../runtime/runtime'
import { inScope } from '../runtime/scope'
import { traced } from '../runtime/telemetry/tracing'
import { readInput } from '../model/values/input'
import type { UUID } from '../model/values/uuid'

/** What a query's handler learns about the request that it runs for. */
export interface QueryInfo {
  requestID: UUID
  currentUser?: UserEnvelope
  context: ContextEnvelope
  /** Sent with the HTTP response. */
  responseHeaders: Record<string, string>
}

/** A query, as `onQueryHandlerError` sees it. */
export interface QueryEnvelope extends QueryInfo {
  typeName: string
  value: CommandInput
}

/** The one way in for a `@Query`, whatever its transport. */
export async function dispatchQuery(
  runtime: Runtime,
  caller: Caller,
  request: { readonly name: string; readonly input: unknown },
): Promise<unknown> {
  const { model } = runtime
  const { name } = request
  const { user, requestId, context, responseHeaders } = caller
  const query = model.queries.get(name)
  if (!query) throw new NotFoundError(`The app has no query ${JSON.stringify(name.slice(0, 100))}.`)

  const invocation = invokeFor(runtime, caller)
  const input = (): CommandInput => readInput(model, name, request.input)
  const info: QueryInfo = { requestID: requestId, currentUser: user, context, responseHeaders }
  return inScope({ invocation, caller }, async () => {
    await authorize(query, user, typeof query.policy === 'function' ? input() : {})
    const given = input()
    try {
      const instance = model.classes.construct(name, await applyBeforeHooks(query, given, user))
      return await traced(runtime, TraceActionTypes.QUERY_HANDLER, { className: name, methodName: 'handle' }, () =>
        query.handle(instance, info),
      )
    } catch (thrown) {
      const envelope = (): [QueryEnvelope] => [{ ...info, typeName: name, value: input() }]
      const error = await consultErrorHooks(invocation, 'onQueryHandlerError', thrown, envelope)
      if (error) throw error
      return undefined
    }
  })
}
