import { Command } from 'commander'
import type { Difference } from '../../operations/rebuild/compare'
import type { RebuildResult } from '../../operations/rebuild/rebuild'
import type { Verdict } from '../../operations/rebuild/verify'
import { asOperator, type Ask, type OperatorOptions, withOperatorOptions } from './operator'
import { followJob } from './progress'
import { count, printJson, printLines } from './terminal'

interface RebuildOptions extends OperatorOptions {
  readonly entity?: string[]
  readonly acceptFailures?: boolean
}

export function rebuildCommand(): Command {
  return withOperatorOptions(new Command('rebuild'))
    .description('replay all events into new rows, and switch to them once they are whole')
    .argument('[read-models...]', 'by class name; without any, all of them')
    .option(
      '--entity <name>',
      "make this entity's snapshots anew and rebuild its read models; can be repeated",
      (name: string, earlier: string[] = []) => [...earlier, name],
    )
    .option('--accept-failures', 'switch even if a reducer or projection is parked in the new rows')
    .action((readModels: string[], options: RebuildOptions) =>
      asOperator(options, (ask) => rebuild(ask, readModels, options)),
    )
}

export function verifyCommand(): Command {
  return withOperatorOptions(new Command('verify'))
    .description('replay all events, and report each row and snapshot that differs')
    .argument('[read-models...]', 'by class name; without any, all of them')
    .action((readModels: string[], options: OperatorOptions) =>
      asOperator(options, (ask) => verify(ask, readModels, options)),
    )
}

async function rebuild(ask: Ask, readModels: string[], options: RebuildOptions): Promise<void> {
  const { entity: entities, acceptFailures } = options
  const { job } = await ask({ operation: 'rebuild', readModels, entities, acceptFailures })
  const result = (await resultOf(ask, job, options)) as RebuildResult
  if (options.json) return printJson(result)

  printLines(
    `Rebuilt ${count(result.readModels.length, 'read model')} from ${count(result.events, 'event')}. ` +
      'Running processes switch within 30 seconds.',
  )
  if (result.parked > 0)
    printLines(`The rows lack what ${count(result.parked, 'failure')} held up. See \`varve failures list\`.`)
  if (entities) printLines('Running processes keep the entities that they have loaded. Restart or redeploy them.')
}

async function verify(ask: Ask, readModels: string[], options: OperatorOptions): Promise<void> {
  const { job } = await ask({ operation: 'verify', readModels })
  const verdict = (await resultOf(ask, job, options)) as Verdict
  const { rows, snapshots, differing, differences, unsettled, gaps } = verdict
  if (differing > 0 || gaps) process.exitCode = 1
  if (options.json) return printJson(verdict)

  printLines(...differences.map(describe))
  if (differing > differences.length) printLines(`And ${(differing - differences.length).toLocaleString('en')} more.`)
  printLines(
    `Checked ${count(rows, 'row')} and ${count(snapshots, 'snapshot')}, and found ${count(differing, 'difference')}.`,
  )
  if (unsettled > 0) printLines(`${count(unsettled, 'row')} changed too often to be compared.`)
  if (gaps) printLines(`The replay is not whole. ${gaps.summary} See \`varve failures list\`.`)
}

async function resultOf(ask: Ask, job: string, options: OperatorOptions): Promise<unknown> {
  const { status, result, error, endedAt } = await followJob(ask, job, options)
  if (status === 'done') return result
  if (endedAt === undefined) throw new Error(`The job ${job} has not ended yet.`)
  throw new Error(error ?? `The job ${job} has ended as ${status}.`)
}

function describe({ kind, type, id, problem, fields = [] }: Difference): string {
  const finding = {
    differs: `differs in ${fields.join(', ')}`,
    missing: 'is missing',
    extra: 'is stored, but a replay does not give it',
  }[problem]
  return `The ${kind} ${type} ${JSON.stringify(id)} ${finding}.`
}
