import { createReadStream, createWriteStream } from 'node:fs'
import { rename, rm, stat } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { finished, pipeline } from 'node:stream/promises'
import { Command } from 'commander'
import { toError } from '../../base/errors'
import { readExport, Tally, writeExport } from '../../operations/transfer/file'
import { sendEntries } from '../../operations/transfer/send'
import { printable } from '../../runtime/telemetry/printable'
import type { BoosterOptions } from './booster-import'
import { asOperator, type Ask, type OperatorOptions, withOperatorOptions } from './operator'
import { followJob } from './progress'
import { type TargetOptions, withTargetOptions } from './target'
import { count, printJson, printLines } from './terminal'

const standardStream = '-'

export function exportCommand(): Command {
  return withTargetOptions(new Command('export'))
    .description('write the event log as JSON Lines')
    .argument('[file]', 'where to write it, or - for stdout', standardStream)
    .action((file: string, options: TargetOptions) => asOperator(options, (ask) => exportTo(ask, file)))
}

async function exportTo(ask: Ask, file: string): Promise<void> {
  const tally = new Tally()
  async function* pages(): AsyncGenerator<string> {
    for await (const page of writeExport((after) => ask({ operation: 'exportCommits', after }), tally)) {
      yield printable(page)
      showCount(tally.commits)
    }
  }
  if (file === standardStream) await pipeline(pages, process.stdout, { end: false })
  else await writeWhole(file, pages())
  clearCount()
  console.error(`Exported ${count(tally.events, 'event')} in ${count(tally.commits, 'commit')}.`)
}

/** An export that fails must not cost the last good one. A pipe or a device is written to as it is. */
async function writeWhole(file: string, text: AsyncIterable<string>): Promise<void> {
  const existing = await stat(file).catch(() => undefined)
  if (existing && !existing.isFile()) return pipeline(text, createWriteStream(file))
  const draft = `${file}.${process.pid}.partial`
  try {
    await pipeline(text, createWriteStream(draft, { mode: 0o600, flush: true }))
    await rename(draft, file)
  } finally {
    await rm(draft, { force: true })
  }
}

export function importCommand(): Command {
  return withOperatorOptions(new Command('import'))
    .description('add the events of an export, and run no event handler for them')
    .argument('[file]', 'what `varve export` wrote, or - for stdin')
    .option(
      '--from-booster <source>',
      "import Booster's or Magek's events: a DynamoDB table, its export, or a NeDB file",
    )
    .option('--dry-run', 'with --from-booster: report, and store no event')
    .option('--append', 'with --from-booster: add late events, and events of entities that Varve has written to')
    .option('--no-rebuild', 'with --from-booster: leave the read models to the projector')
    .option('--accept-failures', 'with --from-booster: switch to the rebuilt rows even if a failure is parked in them')
    .action(async (file: string | undefined, options: BoosterOptions & { fromBooster?: string }) => {
      const { fromBooster, dryRun, append, rebuild, acceptFailures } = options
      if (fromBooster !== undefined && file === undefined) {
        return (await import('./booster-import')).importFromBooster(fromBooster, options)
      }
      if (fromBooster !== undefined || file === undefined)
        throw new Error('Give either a file or --from-booster SOURCE.')
      if (dryRun || append || !rebuild || acceptFailures) {
        throw new Error('--dry-run, --append, --no-rebuild and --accept-failures go only with --from-booster.')
      }
      const open = (): AsyncIterable<Buffer> => (file === standardStream ? process.stdin : createReadStream(file))
      if (file !== standardStream) await checkFile(file)
      await asOperator({ ...options, create: true }, (ask) => importFrom(ask, open(), options))
    })
}

/** Reads a file through before any of it is stored. A pipe can be read only once. */
async function checkFile(file: string): Promise<void> {
  try {
    if ((await stat(file)).isFIFO()) return
    await finished(Readable.from(readExport(createReadStream(file))).resume())
  } catch (cause) {
    throw new Error(printable(`Nothing was imported from ${file}. ${toError(cause).message}`), { cause })
  }
}

async function importFrom(ask: Ask, input: AsyncIterable<Buffer>, { json }: OperatorOptions): Promise<void> {
  const totals = { added: 0, present: 0, jobs: [] as string[] }
  const results = sendEntries(readExport(input), (batch) => ask({ operation: 'importCommits', ...batch }))
  try {
    for await (const { taken, added, job } of results) {
      totals.added += added
      totals.present += taken - added
      if (job) totals.jobs.push(job)
      showCount(totals.added + totals.present)
    }
  } catch (cause) {
    const kept = `The import stopped after adding ${count(totals.added, 'commit')}, and is safe to run again.`
    throw new Error(`${toError(cause).message} ${kept}`, { cause })
  } finally {
    clearCount()
  }
  for (const job of totals.jobs) {
    if ((await followJob(ask, job, { json })).endedAt === undefined) break
  }
  if (json) return printJson(totals)
  printLines(`Added ${count(totals.added, 'commit')}, and found ${totals.present.toLocaleString('en')} there already.`)
  if (ask.startJobRunner && totals.added > 0) printLines('Read models follow under `varve start` or `varve catch-up`.')
  // A deployed function of the first release does not know the request.
  const reports = totals.added > 0 ? await ask({ operation: 'listReadModels' }).catch(() => []) : []
  const ordered = reports.flatMap(({ name, ordered }) => (ordered ? name : []))
  if (ordered.length > 0) {
    printLines(
      `Some rows depend on the order between entities, which an import does not keep. Run \`varve rebuild ${ordered.join(' ')}\`.`,
    )
  }
}

function showCount(commits: number): void {
  if (process.stderr.isTTY) process.stderr.write(`${count(commits, 'commit')}\r`)
}

function clearCount(): void {
  if (process.stderr.isTTY) process.stderr.write('\x1b[K')
}
