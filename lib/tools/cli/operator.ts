import type { Command } from 'commander'
import type { DeployedStack } from '../../hosts/aws/account'
import { jobsOutput } from '../../hosts/aws/variables'
import type { OperationAnswer, OperationName, OperationRequest } from '../../operations/operate'
import type { JobRunner } from '../../operations/runner'
import type { App } from '../../hosts/app/app'
import { onTarget, type TargetOptions, withTargetOptions } from './target'

export interface OperatorOptions extends TargetOptions {
  readonly json?: boolean
}

export interface Ask {
  <Name extends OperationName>(request: OperationRequest<Name>): Promise<OperationAnswer<Name>>
  /** Only for an embedded store, where no other process need be there to run jobs. */
  readonly startJobRunner?: () => JobRunner
}

/** What the jobs function has. */
const operationTime = 15 * 60_000

export function withOperatorOptions(command: Command): Command {
  return withTargetOptions(command).option('--json', 'print the answer as JSON')
}

/** Runs work against the app in this folder: on its embedded store, or through its deployed jobs function. */
export function asOperator(options: OperatorOptions, work: (ask: Ask) => Promise<void>): Promise<void> {
  return onTarget(options, {
    local: (app) => work(askLocal(app)),
    deployed: async (stack) => work(await askDeployed(stack)),
  })
}

export function askLocal({ operate, startJobRunner }: App): Ask {
  const ask: Ask = (request) => operate(request, Date.now() + operationTime)
  return Object.assign(ask, { startJobRunner: () => startJobRunner({ followsCode: false }) })
}

export async function askDeployed(stack: DeployedStack): Promise<Ask> {
  const { connectToFunction } = await import('../../hosts/aws/function-client')
  return connectToFunction(stack.output(jobsOutput)) as Ask
}
