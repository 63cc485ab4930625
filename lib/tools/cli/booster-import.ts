import { existsSync } from 'node:fs'
import { plainItem } from '../../operations/booster-import/attributes'
import { readFiles, type SourceItem } from '../../operations/booster-import/files'
import { explanations, type Report } from '../../operations/booster-import/report'
import { uploadEvents } from '../../operations/booster-import/upload'
import { toError } from '../../base/errors'
import type { RebuildResult } from '../../operations/rebuild/rebuild'
import { asOperator, type Ask, type OperatorOptions } from './operator'
import { followJob } from './progress'
import { count, printJson, printLines } from './terminal'

export interface BoosterOptions extends OperatorOptions {
  readonly append?: boolean
  readonly dryRun?: boolean
  readonly rebuild?: boolean
  readonly acceptFailures?: boolean
}

export async function importFromBooster(source: string, options: BoosterOptions): Promise<void> {
  const items = openSource(source)
  await asOperator({ ...options, create: true }, async (ask) => {
    const job = await startImport(ask, items, options).catch((cause: unknown) => {
      throw new Error(`Nothing was imported. ${toError(cause).message}`, { cause })
    })
    const { status, error, endedAt } = await followJob(ask, job, options)
    if (endedAt === undefined) return

    const tasks = await ask({ operation: 'readJob', id: job })
    const resultOf = (name: string): unknown => tasks.find(({ path }) => path.length === 1 && path[0] === name)?.result
    const report = resultOf('Events') as Report | undefined
    const rebuilt = resultOf('Read models') as RebuildResult | undefined
    for (const deletion of report?.deletions ?? []) {
      if ((await followJob(ask, deletion, options)).endedAt === undefined) break
    }
    if (report && options.json) printJson({ job, ...report, rebuilt })
    else if (report) printReport(report, rebuilt, options)
    if (report?.held) process.exitCode = 1
    if (status === 'done') return
    throw new Error(`${error ?? `The job ${job} has ended as ${status}.`} The import is safe to run again.`)
  })
}

/** A mistyped path must not be taken for a table, and sent to AWS. */
function openSource(source: string): AsyncIterable<SourceItem> {
  if (existsSync(source)) return readFiles(source)
  const isTable = /^(arn:[\w-]+:dynamodb:[\w-]+:\d+:table\/)?\w[\w.-]{2,254}$/.test(source)
  if (isTable && !/\.(jsonl?|gz|db)$/.test(source)) return readTable(source)
  const advice = source.startsWith('s3://')
    ? 'Download the export first, with `aws s3 sync`.'
    : 'Name a DynamoDB table, a DynamoDB export or a NeDB file.'
  throw new Error(`There is no file or folder ${source}. ${advice}`)
}

async function* readTable(table: string): AsyncGenerator<SourceItem, void> {
  const { scanTable } = await import('../../hosts/aws/table-scan')
  for await (const item of scanTable(table)) {
    const key = [item.entityTypeName_entityID_kind?.S, item.createdAt?.S].filter(Boolean).join(' at ')
    yield { place: key ? `The item ${key}` : `An item of ${table}`, fields: plainItem(item) }
  }
}

async function startImport(ask: Ask, items: AsyncIterable<SourceItem>, options: BoosterOptions): Promise<string> {
  const { job, destination } = await ask({ operation: 'prepareBoosterImport' })
  const show = (text: string): void => void (process.stderr.isTTY && process.stderr.write(`\x1b[K${text}\r`))
  const uploaded = await uploadEvents(items, {
    destination,
    send: (number, batch) => ask({ operation: 'stageBoosterEvents', job, number, batch }),
    onProgress: (done, what) => show(`${count(done, what === 'read' ? 'item' : 'event')} ${what}`),
  }).finally(() => show(''))
  if (uploaded.events === 0) throw new Error('The source holds no events.')
  const { append, dryRun, rebuild, acceptFailures } = options
  await ask({ operation: 'startBoosterImport', job, ...uploaded, append, dryRun, rebuild, acceptFailures })
  return job
}

function printReport(report: Report, rebuilt: RebuildResult | undefined, { dryRun }: BoosterOptions): void {
  const number = (value: number): string => value.toLocaleString('en')
  for (const [kind, explanation] of Object.entries(explanations)) {
    const findings = report.findings.filter((finding) => finding.kind === kind)
    if (findings.length > 0) printLines('', explanation)
    for (const { subject, count: times, examples } of findings) {
      printLines(`  ${subject}: ${count(times, 'time')}`, ...examples.map((example) => `    ${example}`))
    }
  }
  printLines(
    '',
    `${dryRun ? 'Nothing was changed. An import would add' : 'Added'} ${count(report.added, 'event')}. ` +
      `Here already: ${number(report.present)}. Left out as deleted: ${number(report.deleted)}. ` +
      `Held back: ${number(report.held)}.`,
  )
  if (rebuilt) printLines(`Rebuilt ${count(rebuilt.readModels.length, 'read model')}.`)
  if (rebuilt?.parked)
    printLines(`The rows lack what ${count(rebuilt.parked, 'failure')} held up. See \`varve failures list\`.`)
}
