import { access, constants } from 'node:fs/promises'
import path from 'node:path'
import { Command, InvalidArgumentError, Option } from 'commander'
import type { DeployedStack } from '../../hosts/aws/account'
import type { ImportResult } from '../../plugins/import-files'
import type { ImportAnswer, ImportRequest } from '../../plugins/import-files/messages'
import {
  bucketOutput,
  checkReadOptions,
  dateOrders,
  decimalMarks,
  pluginName,
  type ReadOptions,
} from '../../plugins/import-files/options'
import { pinFile } from '../../plugins/import-files/source'
import { pluginOutput } from '../../plugins/outputs'
import { type Ask, askDeployed, askLocal, type OperatorOptions, withOperatorOptions } from './operator'
import { followJob } from './progress'
import { onTarget } from './target'
import { count, printJson, printLines } from './terminal'

interface Flags extends OperatorOptions, Omit<ReadOptions, 'columns'> {
  readonly column?: ReadOptions['columns']
  readonly report?: string
  readonly again?: boolean
}

/** Apart from 1, so that a script can tell an import with gaps from one that failed. */
const someRowsRejected = 2

export function importFileCommand(): Command {
  return withOperatorOptions(new Command('import-file'))
    .description('store each row of a CSV or JSON Lines file as an event')
    .argument('<file>', 'a header that names the fields, then a row for each event')
    .option('--event <name>', "the event's class, unless the file names it")
    .option('--encoding <name>', 'the code page of a file that is not Unicode, such as windows-1250')
    .addOption(new Option('--date-order <order>', 'how to read 03/04/2026').choices(dateOrders))
    .option('--first-year <year>', 'the earliest year that two digits can mean', Number)
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(decimalMarks))
    .option('--column <heading=field...>', 'the field of a column that has another name', addColumn)
    .option('--ignore <heading...>', 'columns to leave out')
    .option('--report <path>', 'where rejected rows go; FILE.rejected.csv unless given')
    .option('--again', 'store the rows once more, though this file has been imported')
    .action(importFile)
}

function addColumn(text: string, columns: Flags['column']): Flags['column'] {
  const [, heading, field] = /^(.*)=([^=]+)$/s.exec(text) ?? []
  if (heading === undefined || !field) throw new InvalidArgumentError("Write it as 'Order no=orderId'.")
  return { ...columns, [heading]: field }
}

async function importFile(name: string, flags: Flags): Promise<void> {
  const { event, encoding, dateOrder, firstYear, decimal, column: columns, ignore, again } = flags
  const options = { event, encoding, dateOrder, firstYear, decimal, columns, ignore }
  checkReadOptions(options)
  const { file, digest } = await pinFile(name, await reportPath(name, flags.report))
  if (file.report === file.path) throw new Error('The report would overwrite the file. Give another --report.')
  const request = { digest, options, again }

  await onTarget(
    { ...flags, create: true },
    {
      local: (app) => follow(askLocal(app), { ...request, file }, flags),
      async deployed(stack) {
        const [{ download, upload }, { explain }] = await Promise.all([
          import('../../plugins/import-files/aws/bucket'),
          import('../../hosts/aws/account'),
        ])
        const uploaded = await upload(bucketOf(stack), file, digest).catch(explain(`Uploading ${name}`, 's3:PutObject'))
        await follow(await askDeployed(stack), { ...request, file: uploaded }, flags, async (address) => {
          await download(address, file.report).catch(
            explain(`The import has ended, but fetching ${address}`, 's3:GetObject'),
          )
          return file.report
        })
      },
    },
  )
}

/** Settled beforehand, since a report that cannot be written would stop the import halfway. */
async function reportPath(file: string, given: string | undefined): Promise<string> {
  const beside = `${file}.rejected.csv`
  for (const candidate of given === undefined ? [beside, path.basename(beside)] : [given]) {
    const refused = await access(path.dirname(candidate), constants.W_OK).catch((error: unknown) => error)
    if (!refused) return candidate
  }
  throw new Error(
    `No report can be written to ${given ?? beside}. Give --report a path in a folder that you can write to.`,
  )
}

function bucketOf(stack: DeployedStack): string {
  try {
    return stack.output(pluginOutput(pluginName, bucketOutput))
  } catch (cause) {
    const fix = "Add importFiles() from 'varve/import-files' to config.plugins, and deploy."
    throw new Error(`The stack ${stack.name} has no bucket for imports. ${fix}`, { cause })
  }
}

async function follow(
  ask: Ask,
  message: ImportRequest,
  flags: Flags,
  fetchReport = (address: string) => Promise.resolve(address),
): Promise<void> {
  const { job, repeated } = (await ask({ operation: 'messagePlugin', plugin: pluginName, message })) as ImportAnswer
  const root = await followJob(ask, job, { json: flags.json || repeated })
  if (root.result === undefined) {
    if (flags.json) printJson({ job, status: root.status, error: root.error })
    if (root.endedAt !== undefined)
      console.error('Run the same command again to store the rest. No row is stored twice.')
    return
  }

  const found = root.result as ImportResult
  const result = repeated ? { ...found, stored: 0, present: found.stored + found.present } : found
  const report = result.report && result.rejected > 0 ? await fetchReport(result.report) : undefined
  if (result.rejected > 0) process.exitCode = someRowsRejected
  if (flags.json) printJson({ job, status: root.status, repeated, ...result, report })
  if (result.refused) {
    const before =
      result.stored > 0 ? `The import stopped after ${count(result.stored, 'row')}.` : 'Nothing was imported.'
    throw new Error(`${before} ${result.refused}`)
  }
  if (flags.json) return
  printLines(...summarize({ ...result, report }))
  if (ask.startJobRunner && result.stored > 0) printLines('Read models follow under `varve start` or `varve catch-up`.')
}

function summarize({ event, encoding, stored, present, rejected, examples, report }: ImportResult): string[] {
  const lines = [`Stored ${count(stored, `${event} event`)}.`]
  if (present > 0) {
    lines.push(`An earlier import of this file has stored ${count(present, 'row')}. To store them twice, add --again.`)
  }
  if (!encoding?.startsWith('utf-')) lines.push(`The file is not Unicode, and was read as ${encoding}.`)
  if (rejected === 0) return lines
  return [
    ...lines,
    `Rejected ${count(rejected, 'row')}:`,
    ...examples.map(({ line, reason }) => `  line ${line}: ${reason}`),
    `The full list is in ${path.relative('.', report ?? '')}.`,
    ...(stored + present > 0
      ? ['Put the corrected rows in a file of their own: an edited file is imported whole.']
      : []),
  ]
}
