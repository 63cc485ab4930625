import { execute, type ExecutionResult } from 'graphql'
import { TraceActionTypes } from '../../model/config/tracing'
import { reportCommits } from '../../events/commit-token'
import { type Caller, invokeFor } from '../../runtime/caller'
import type { Runtime } from '../../runtime/runtime'
import { inScope } from '../../runtime/scope'
import { forRequest } from '../../runtime/telemetry/request'
import { traced } from '../../runtime/telemetry/tracing'
import { AnswerSize, answerTooLarge } from './answer-size'
import type { Context } from './context'
import { createPreparer, type Preparation, type Prepared } from './documents'
import { fieldError, requestError } from './errors'
import { plainField } from './resolvers'
import { type Request, reviewVariables } from './variables'

export interface Operation extends Prepared, Request {
  readonly rootValue?: unknown
}

/** GraphQL without a transport. It takes two steps, since a transport may refuse an operation by its kind. */
export interface Executor {
  prepare(source: string): Preparation
  /** The result's errors are fit for the client. It has no `data` if nothing ran. */
  execute(operation: Operation, caller: Caller): Promise<ExecutionResult>
}

export function createExecutor(runtime: Runtime): Executor {
  const prepare = createPreparer(runtime.model, { introspection: runtime.config.enableGraphQLIntrospection })
  return {
    prepare(source) {
      const preparation = prepare(source)
      return 'errors' in preparation ? { errors: preparation.errors.map(requestError) } : preparation
    },
    execute: (operation, caller) =>
      forRequest(caller, () =>
        traced(runtime, TraceActionTypes.GRAPHQL_RUN_OPERATION, { className: 'GraphQL', methodName: 'execute' }, () =>
          run(runtime, operation, caller),
        ),
      ),
  }
}

async function run(runtime: Runtime, operation: Operation, caller: Caller): Promise<ExecutionResult> {
  const { schema, document, operationName, variableValues, rootValue } = operation
  const review = reviewVariables(operation)
  if ('refusal' in review) return { errors: [review.refusal] }
  const brevity = review.isLarge && { hideSuggestions: true, options: { maxCoercionErrors: 1 } }
  const contextValue: Context = { runtime, caller, answer: new AnswerSize(), mutations: [] }
  const result = await inScope({ invocation: invokeFor(runtime, caller), caller }, () =>
    execute({
      schema,
      document,
      operationName,
      variableValues,
      rootValue,
      contextValue,
      fieldResolver: plainField,
      ...brevity,
    }),
  )
  if (contextValue.answer.isExceeded) return { data: null, errors: [answerTooLarge] }
  if (result.data === undefined) return { errors: result.errors?.map(requestError) }
  const errors = result.errors?.map((error) => fieldError(error, runtime))
  const varve = freshness(contextValue)
  return { ...result, ...(errors && { errors }), ...(varve && { extensions: { varve } }) }
}

/** What a client needs in order to read its own writes. */
function freshness({ runtime, caller, mutations }: Context): object | undefined {
  const positions = mutations.flatMap(({ positions }) => positions)
  if (mutations.length > 0) return reportCommits(runtime.model, positions)
  return caller.behind.size > 0 ? { behind: [...caller.behind] } : undefined
}
