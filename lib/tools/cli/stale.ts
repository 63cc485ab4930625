import { Command } from 'commander'
import type { AppDescription } from '../../build/description'
import type { Account } from '../../hosts/aws/account'
import { jobsOutput } from '../../hosts/aws/variables'
import { toError } from '../../base/errors'
import { standingOf } from '../../read-models/makers'
import type { ReadModelReport } from '../../read-models/status'
import type { Generation } from '../../read-models/view'
import { oneLine } from '../../runtime/telemetry/printable'
import { asOperator, type Ask, type OperatorOptions, withOperatorOptions } from './operator'
import { describeFolder } from './target'
import { printJson, printLines } from './terminal'

interface AcceptOptions extends OperatorOptions {
  readonly next?: boolean
  readonly all?: boolean
}

export function acceptCommand(): Command {
  return withOperatorOptions(new Command('accept'))
    .description('declare a change of the code harmless to some read models, so that their rows are not stale')
    .argument('<read-models...>', 'by class name')
    .option('--next', 'before a deploy: mean the change from the deployed code to the code in this folder')
    .option('--all', 'accept several changes at once')
    .action((readModels: string[], options: AcceptOptions) =>
      asOperator(options, (ask) => accept(ask, readModels, options)),
    )
}

async function accept(ask: Ask, readModels: string[], options: AcceptOptions): Promise<void> {
  if (options.next && ask.startJobRunner) {
    throw new Error('--next is for a deployed app. On this store, the code in this folder is the running code.')
  }
  const plans = options.next ? await plansOf(readModels, options) : undefined
  const next = plans && readModels.map((name) => plans.get(name)?.madeBy?.[0] as string)
  const reports = (await ask({ operation: 'accept', readModels, next, all: options.all })).map(
    ({ name, standing, serving }) => {
      const plan = plans?.get(name)
      return { name, standing: plan && serving ? standingOf(serving, plan) : standing }
    },
  )
  if (reports.some(({ standing }) => standing !== 'current' && standing !== 'unknown')) process.exitCode = 1
  if (options.json) return printJson(reports)
  const when = plans ? 'will count' : 'count'
  for (const { name, standing } of reports) {
    if (standing === 'stale') printLines(`${name} was stale before this change, and stays so. Rebuild it.`)
    else if (standing === 'current' || standing === 'unknown') printLines(`The rows of ${name} ${when} as up to date.`)
    else printLines(`${name} lacks events or needs another layout, so it is rebuilt all the same.`)
  }
}

async function plansOf(
  readModels: readonly string[],
  { environment }: AcceptOptions,
): Promise<Map<string, Generation>> {
  const plans = new Map((await describeFolder(environment)).readModels.map(({ name, plan }) => [name, plan]))
  const unknown = readModels.find((name) => !plans.has(name))
  if (unknown !== undefined) throw new Error(`The app in this folder has no read model ${JSON.stringify(unknown)}.`)
  return plans
}

/** Says what deploying some code does to the rows of a stack. A stack that does not say holds up no deploy. */
export async function printForecast(
  description: AppDescription,
  readOutputs: () => ReturnType<Account['outputsOf']>,
): Promise<void> {
  try {
    const jobs = (await readOutputs())?.[jobsOutput]
    if (!jobs) return
    const ask = (await import('../../hosts/aws/function-client')).connectToFunction(jobs) as Ask
    printLines(...forecast(description, await ask({ operation: 'listReadModels' })))
  } catch (error) {
    const { message } = toError(error)
    printLines(
      message.includes('"operation" must be one of')
        ? 'The deployed Varve has not recorded which code made its rows. If this deploy changes a reducer, a projection or the read models, run `varve rebuild` after it.'
        : `It is not known which read models this deploy makes stale. ${oneLine(message)}`,
    )
  }
}

function forecast(description: AppDescription, reports: readonly ReadModelReport[]): string[] {
  const { environment, rebuildStaleReadModels } = description
  return description.readModels.flatMap(({ name, plan }) => {
    const { serving, stale } = reports.find((report) => report.name === name) ?? { serving: null }
    if (serving === null)
      return `${name} is new. If its entities have events, it is filled by itself, and answers once it is whole.`
    const standing = serving && standingOf(serving, plan)
    if (standing === 'outdated') return `${name} will be rebuilt by itself. Its present rows answer until then.`
    if (standing !== 'stale') return []
    const problem = `${name} ${stale ? 'stays' : 'becomes'} stale: other code made its rows.`
    const declare = `\`varve accept ${name} -e ${environment}${stale ? '' : ' --next'}\``
    if (stale && !rebuildStaleReadModels)
      return `${problem} After the deploy, run \`varve rebuild ${name} -e ${environment}\`.`
    return rebuildStaleReadModels
      ? `${problem} It will be rebuilt by itself, unless you declare the change harmless with ${declare}.`
      : `${problem} After the deploy, run \`varve rebuild ${name} -e ${environment}\`, or declare the change harmless with ${declare}.`
  })
}
