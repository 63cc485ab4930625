import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import path from 'node:path'
import { type Command, Option } from 'commander'
import { stackNames } from '../../infra/names'
import { localEnvironment } from '../config/configurations'
import { toError } from '../errors/errors'
import type { OperationAnswer, OperationName, OperationRequest } from '../operations/operate'
import { dataOption, environmentOption } from './options'
import { divertConsole, printable } from './terminal'

export interface OperatorOptions {
  readonly environment?: string
  readonly data?: string
  readonly aws?: boolean
  readonly json?: boolean
}

export type Ask = <Name extends OperationName>(request: OperationRequest<Name>) => Promise<OperationAnswer<Name>>

/** What the jobs function has. */
const operationTime = 15 * 60_000

export function withOperatorOptions(command: Command): Command {
  return command
    .addOption(environmentOption(localEnvironment).default(undefined))
    .addOption(dataOption())
    .addOption(new Option('--aws', 'work on the deployed environment that -e names').conflicts('data'))
    .option('--json', 'print the answer as JSON')
}

/** Runs work against the app in this folder: on its embedded store, or through its deployed jobs function. */
export async function asOperator(options: OperatorOptions, work: (ask: Ask) => Promise<void>): Promise<void> {
  divertConsole()
  try {
    await (options.aws ? work(await deployed(options)) : locally(options, work))
  } catch (cause) {
    throw new Error(printable(toError(cause).message), { cause })
  }
}

async function locally(options: OperatorOptions, work: (ask: Ask) => Promise<void>): Promise<void> {
  const { environment = localEnvironment, data } = options
  const { openLocally } = await import('../local/workspace')
  const local = await openLocally({ directory: process.cwd(), environment, data, mustExist: true })
  try {
    await work((request) => local.app.operate(request, Date.now() + operationTime))
  } finally {
    local.close()
  }
}

async function deployed({ environment }: OperatorOptions): Promise<Ask> {
  if (environment === undefined) throw new Error('--aws needs the environment by name, such as -e production.')
  const [{ buildApp }, { connectToJobs }] = await Promise.all([import('../build/build'), import('../aws/jobs-client')])
  // The stack is named after `appName`, which only the app's own configuration knows.
  const scratch = await mkdtemp(path.join(tmpdir(), 'varve-'))
  try {
    const outDirectory = path.join(scratch, 'bundle')
    const { description } = await buildApp({ directory: process.cwd(), environment, outDirectory })
    return (await connectToJobs(stackNames(description.appName, environment).compute)) as Ask
  } finally {
    await rm(scratch, { recursive: true, force: true })
  }
}
