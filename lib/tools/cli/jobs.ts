import { Command } from 'commander'
import { describeStream } from '../../store/stream'
import type { TaskReport } from '../../model/task'
import type { ErasureResult } from '../../operations/erase'
import { asOperator, type Ask, type OperatorOptions, withOperatorOptions } from './operator'
import { followJob } from './progress'
import { describeTask } from './task-display'
import { printJson, printLines, prompt } from './terminal'

const jobArgument = ['<id>', 'as `varve jobs list` shows it'] as const

export function jobsCommand(): Command {
  const list = withOperatorOptions(new Command('list'))
    .description('show the latest 50 jobs, newest first')
    .option('--before <id>', 'the jobs that are older than this one')
    .action((options: OperatorOptions & { before?: string }) => asOperator(options, (ask) => printJobs(ask, options)))
  const watch = withOperatorOptions(new Command('watch'))
    .description("show a job's progress until it ends")
    .argument(...jobArgument)
    .action((id: string, options: OperatorOptions) =>
      asOperator(options, async (ask) => void (await watchJob(ask, id, options))),
    )
  const cancel = withOperatorOptions(new Command('cancel'))
    .description('stop a job after the steps that it is in')
    .argument(...jobArgument)
    .action((id: string, options: OperatorOptions) => asOperator(options, (ask) => cancelJob(ask, id, options)))
  return new Command('jobs')
    .description('list, watch or cancel rebuilds, migrations and erasures')
    .addCommand(list)
    .addCommand(watch)
    .addCommand(cancel)
}

async function printJobs(ask: Ask, { before, json }: OperatorOptions & { before?: string }): Promise<void> {
  const roots = await ask({ operation: 'listJobs', before })
  if (json) return printJson(roots)
  if (roots.length === 0) printLines('There are no jobs.')
  for (const root of roots) {
    printLines(`${root.job}  ${new Date(root.createdAt).toISOString()}  ${root.name}: ${describeTask(root)}`)
  }
}

async function watchJob(ask: Ask, id: string, options: OperatorOptions): Promise<TaskReport> {
  const root = await followJob(ask, id, options)
  if (options.json) printJson(root)
  return root
}

async function cancelJob(ask: Ask, id: string, options: OperatorOptions): Promise<void> {
  if (!(await ask({ operation: 'cancelJob', id }))) console.error('The job had ended already.')
  // Its tasks have yet to tidy up, and on an embedded store nobody else may be there to run them.
  if ((await watchJob(ask, id, options)).status === 'cancelled') process.exitCode = 0
}

export function eraseCommand(): Command {
  return withOperatorOptions(new Command('erase'))
    .description("remove one entity's data for good")
    .argument('<entity>', "the entity's class")
    .argument('<id>', "the entity's id")
    .option('-y, --yes', 'do not ask first')
    .action((entity: string, id: string, options: OperatorOptions & { yes?: boolean }) => {
      if (!options.yes && !process.stdin.isTTY) {
        throw new Error('An erasure cannot be undone, and there is no terminal to ask on. To go ahead, add --yes.')
      }
      return asOperator(options, async (ask) => {
        const warning = `This removes the data of ${describeStream({ type: entity, id })}, and cannot be undone.`
        if (!options.yes && (await prompt(`${warning} Type "erase" to go on: `)) !== 'erase') {
          throw new Error('Nothing was erased.')
        }
        const { job } = await ask({ operation: 'erase', entity, id })
        const { outOfReach } = Object((await watchJob(ask, job, options)).result) as Partial<ErasureResult>
        if (outOfReach && !options.json) printLines('Out of reach:', ...outOfReach.map((place) => `- ${place}`))
      })
    })
}
