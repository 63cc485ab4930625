import { execute, type ExecutionResult } from 'graphql'
import type { Caller } from '../runtime/caller'
import { invoke, type Runtime } from '../runtime/runtime'
import { inScope } from '../runtime/scope'
import type { Context } from './context'
import { createPreparer, type Preparation, type Prepared } from './documents'
import { fieldError, requestError } from './errors'

export interface Operation extends Prepared {
  readonly operationName?: string | null
  readonly variableValues?: Readonly<Record<string, unknown>> | null
}

/** GraphQL without a transport. It takes two steps, since a transport may refuse an operation by its kind. */
export interface Executor {
  prepare(source: string): Preparation
  /** The result's errors are fit for the client. It has no `data` if nothing ran. */
  execute(operation: Operation, caller: Caller): Promise<ExecutionResult>
}

export function createExecutor(runtime: Runtime): Executor {
  const prepare = createPreparer(runtime.model)
  return {
    prepare(source) {
      const preparation = prepare(source)
      return 'errors' in preparation ? { errors: preparation.errors.map(requestError) } : preparation
    },

    async execute({ schema, document, operationName, variableValues }, caller) {
      const contextValue: Context = { runtime, caller }
      const result = await inScope({ invocation: invoke(runtime, caller.deadline) }, () =>
        execute({ schema, document, operationName, variableValues, contextValue }),
      )
      if (!result.errors) return result
      if (result.data === undefined) return { errors: result.errors.map(requestError) }
      return { ...result, errors: result.errors.map((error) => fieldError(error, runtime.logger)) }
    },
  }
}
