import path from 'node:path'
import { createInterface } from 'node:readline/promises'
import { Command } from 'commander'
import { runCdk } from '../../../infra/deploy'
import type { AppDescription } from '../../build/description'
import type { Account } from '../../hosts/aws/account'
import { printWarnings } from './options'
import { printForecast } from './stale'
import { deployedEnvironmentOption, refuseLocal } from './target'
import { printLines } from './terminal'

interface DeployOptions {
  readonly environment: string
  readonly yes?: boolean
}

interface Plan {
  readonly account: Account
  readonly region: string
  readonly assembly: string
  readonly stacks: readonly string[]
  readonly compute: string
  readonly description: AppDescription
}

const urlOutputs = { GraphqlUrl: 'GraphQL', WebSocketUrl: 'WebSocket', HealthUrl: 'Health' }

export function deployCommand(): Command {
  return cdkCommand('deploy', 'build the app in this folder and deploy it to AWS').action(deploy)
}

export function diffCommand(): Command {
  return cdkCommand('diff', 'show what a deploy would change').action(
    async (args: string[], options: DeployOptions) => {
      const plan = await prepare(options, args)
      console.error(`Comparing with ${plan.stacks.join(' and ')} in ${plan.region}`)
      process.exitCode = await runCdk({ ...plan, verb: 'diff', args })
      await forecast(plan)
    },
  )
}

export function destroyCommand(): Command {
  return new Command('destroy')
    .description('delete the deployed functions and APIs, and keep the data')
    .addOption(deployedEnvironmentOption())
    .option('--yes', 'do not ask first')
    .action(destroy)
}

function cdkCommand(verb: string, description: string): Command {
  return new Command(verb)
    .description(description)
    .addOption(deployedEnvironmentOption())
    .argument('[cdk-arguments...]', `after --, passed on to \`cdk ${verb}\``)
}

async function deploy(args: string[], options: DeployOptions): Promise<void> {
  const plan = await prepare(options, args)
  const { account, region, assembly, stacks, compute } = plan
  console.error(`Deploying ${stacks.join(' and ')} to ${region}`)
  await forecast(plan)
  process.exitCode = await runCdk({ ...plan, verb: 'deploy', args: ['--all', ...args] })

  if (process.exitCode === 0) {
    const outputs = await account.outputsOf(compute)
    for (const [key, label] of Object.entries(urlOutputs)) {
      if (outputs?.[key]) printLines(`${label.padEnd(10)} ${outputs[key]}`)
    }
    // Asked only after a failure, since a bootstrap stack can have another name and work.
  } else if (!(await account.outputsOf('CDKToolkit'))) {
    const bootstrap = `npx aws-cdk bootstrap --app ${path.relative('.', assembly)}`
    throw new Error(
      `This account has no CDK bootstrap stack in ${region}. Run \`${bootstrap}\` once, then deploy again.`,
    )
  }
}

function forecast({ account, compute, description }: Plan): Promise<void> {
  return printForecast(description, () => account.outputsOf(compute))
}

async function destroy(options: DeployOptions): Promise<void> {
  const { environment, yes } = options
  if (!yes && !process.stdin.isTTY) throw new Error('There is no terminal to ask on. To destroy unasked, add --yes.')
  const plan = await prepare(options)
  const { account, region, stacks, compute } = plan
  if (!(await account.outputsOf(compute))) {
    throw new Error(
      `There is no stack ${compute} in ${region}, so nothing to destroy. Check AWS_PROFILE and AWS_REGION.`,
    )
  }

  printLines(
    `Deletes ${compute} in ${region}: the functions and their logs, the schedules, the alarms, the event bus,`,
    'the queues with any messages in them, and the APIs, whose URLs will not come back.',
    `Keeps ${stacks.filter((name) => name !== compute).join(' and ')}: every event, read model and checkpoint.`,
    `AWS goes on charging for that storage, and \`varve deploy -e ${environment}\` takes it up again.`,
  )
  if (!yes && (await ask(`Type ${environment} to go on: `)) !== environment) throw new Error('Nothing was deleted.')
  process.exitCode = await runCdk({ ...plan, verb: 'destroy', args: ['--exclusively', '--force', compute] })
}

async function prepare({ environment }: DeployOptions, args: readonly string[] = []): Promise<Plan> {
  refuseLocal(environment)
  if (args.some((arg) => /^--(profile|region)(=|$)/.test(arg))) {
    throw new Error('Set AWS_PROFILE or AWS_REGION instead of --profile or --region, which only the CDK would follow.')
  }
  const account = await (await import('../../hosts/aws/account')).openAccount()
  const { synthesize } = await import('../../../infra/synthesize')
  const { directory, stacks, warnings, description } = await synthesize({ directory: process.cwd(), environment })
  printWarnings(warnings)
  // The compute stack depends on the data, so it deploys last.
  return { account, region: account.region, assembly: directory, stacks, compute: stacks.at(-1)!, description }
}

/** The end of input counts as an empty answer. */
function ask(question: string): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr })
  return new Promise<string>((resolve, reject) => {
    terminal.once('close', () => resolve(''))
    terminal.question(question).then((answer) => resolve(answer.trim()), reject)
  }).finally(() => terminal.close())
}
