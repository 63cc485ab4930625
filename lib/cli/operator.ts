import type { Command } from 'commander'
import { jobsOutput } from '../aws/variables'
import type { OperationAnswer, OperationName, OperationRequest } from '../operations/operate'
import { onTarget, type TargetOptions, withTargetOptions } from './target'

export interface OperatorOptions extends TargetOptions {
  readonly json?: boolean
}

export type Ask = <Name extends OperationName>(request: OperationRequest<Name>) => Promise<OperationAnswer<Name>>

/** What the jobs function has. */
const operationTime = 15 * 60_000

export function withOperatorOptions(command: Command): Command {
  return withTargetOptions(command).option('--json', 'print the answer as JSON')
}

/** Runs work against the app in this folder: on its embedded store, or through its deployed jobs function. */
export function asOperator(options: OperatorOptions, work: (ask: Ask) => Promise<void>): Promise<void> {
  return onTarget(options, {
    local: (app) => work((request) => app.operate(request, Date.now() + operationTime)),
    async deployed(stack) {
      const { connectToFunction } = await import('../aws/function-client')
      await work(connectToFunction(stack.output(jobsOutput)) as Ask)
    },
  })
}
