import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import path from 'node:path'
import type { Command, Option } from 'commander'
import { stackNames } from '../../../infra/names'
import type { DeployedStack } from '../../hosts/aws/account'
import { localEnvironment } from '../../model/config/configurations'
import { toError } from '../../base/errors'
import type { App } from '../../hosts/app/app'
import type { AppDescription } from '../../build/description'
import { oneLine, printable } from '../../runtime/telemetry/printable'
import { dataOption, environmentOption } from './options'
import { divertConsole } from './terminal'

export interface TargetOptions {
  readonly environment: string
  readonly data?: string
  readonly local?: boolean
  /** Start an embedded store if there is none. */
  readonly create?: boolean
}

/** One piece of work, in its form for each kind of target. */
export interface Work {
  local(app: App): Promise<void>
  deployed(stack: DeployedStack): Promise<void>
}

export function withTargetOptions(command: Command): Command {
  return command
    .addOption(environmentOption(localEnvironment))
    .addOption(dataOption())
    .option(
      '--local',
      'use the embedded store or config.store; without this or --data, any -e but local means the deployed stack',
    )
}

/** For commands that only make sense on AWS. It has no default, so that production is never reached by omission. */
export function deployedEnvironmentOption(): Option {
  return environmentOption('').default(undefined).makeOptionMandatory()
}

export function refuseLocal(environment: string): void {
  if (environment !== localEnvironment) return
  throw new Error(`The environment ${environment} is never deployed: \`varve start\` runs it. Name another with -e.`)
}

/** Runs work against the app in this folder, and first says on stderr which store or stack that means. */
export async function onTarget({ environment, data, local, create }: TargetOptions, work: Work): Promise<void> {
  const isLocal = local || data !== undefined || environment === localEnvironment
  if (!isLocal) return onStack(environment, (stack) => work.deployed(stack))
  await guardingTerminal(async () => {
    const { openLocally } = await import('../../hosts/local/workspace')
    const opened = await openLocally({ directory: process.cwd(), environment, data, mustExist: !create })
    try {
      const { app, dataFile } = opened
      console.error(
        `Acting on the ${dataFile ? `embedded store ${path.relative('.', dataFile)}` : 'store of config.store'}`,
      )
      await app.startPlugins()
      await work.local(app).catch(inOneLine).finally(app.stopPlugins)
    } finally {
      await opened.close()
    }
  })
}

export function onStack(environment: string, work: (stack: DeployedStack) => Promise<void>): Promise<void> {
  return guardingTerminal(async () => {
    refuseLocal(environment)
    const { findStack, openAccount } = await import('../../hosts/aws/account')
    const account = await openAccount()
    const stack = await findStack(account, await computeStackName(environment), environment)
    console.error(`Acting on the deployed stack ${stack.name} in ${stack.region}`)
    await work(stack).catch(inOneLine)
  })
}

/** An app's logs and errors can hold its users' text. */
async function guardingTerminal(work: () => Promise<void>): Promise<void> {
  divertConsole()
  try {
    await work()
  } catch (cause) {
    throw new Error(printable(toError(cause).message), { cause })
  }
}

/** The build's errors have a line for each problem. Those of the work itself have none but a user's. */
function inOneLine(cause: unknown): never {
  throw new Error(oneLine(toError(cause).message), { cause })
}

/** The stack is named after `appName`, which only the app's own configuration knows. */
async function computeStackName(environment: string): Promise<string> {
  const { ownStore, appName } = await describeFolder(environment)
  if (ownStore) {
    throw new Error(
      `The environment ${environment} sets config.store, so it has no stack. Add --local to act on that store.`,
    )
  }
  return stackNames(appName, environment).compute
}

/** Builds the app in this folder, and keeps only its description. */
export async function describeFolder(environment: string): Promise<AppDescription> {
  const { buildApp } = await import('../../build/build')
  const scratch = await mkdtemp(path.join(tmpdir(), 'varve-'))
  try {
    const outDirectory = path.join(scratch, 'bundle')
    return (await buildApp({ directory: process.cwd(), environment, outDirectory, local: true })).description
  } finally {
    await rm(scratch, { recursive: true, force: true })
  }
}
