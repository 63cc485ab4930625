import type { EventType, PluginHost, PluginJob } from '../../model/plugin'
import { type Position, readBlock } from './blocks'
import { convertCell } from './cells'
import { type RowEvent, storeOnce } from './lanes'
import { findEventType } from './layout'
import { type ReadOptions, Refusal } from './options'
import { addToReport, type Rejection } from './report'
import { type Entry, readRows } from './rows'
import { type BucketFile, type LocalFile, openLocalFile, type ReportSize, type Source } from './source'
import { beginPrecheck, continuePrecheck, type Plan, type Precheck } from './precheck'

export interface ImportInput {
  /** Jobs with the same id and event share their cursors, and so store each row once between them. */
  readonly id: string
  readonly file: LocalFile | BucketFile
  readonly options: ReadOptions
}

interface Tally {
  readonly stored: number
  /** Rows that an earlier run had stored. */
  readonly present: number
  readonly rejected: number
  /** The first few of the report's rows. */
  readonly examples: readonly Rejection[]
}

export interface ImportResult extends Tally {
  readonly event?: string
  readonly encoding?: string
  /** A path, or an `s3://` address. */
  readonly report?: string
  /** Why the import stopped. */
  readonly refused?: string
}

interface Storing {
  readonly plan: Plan
  readonly next: Position
  readonly tally: Tally
  readonly report: ReportSize
}

/** It is stored with the job, where the precheck goes by the name `survey`. */
export type ImportState = { readonly survey: Precheck } | Storing

type ImportJob = PluginJob<ImportInput, ImportState>
type Step = Awaited<ReturnType<ImportJob['step']>>

const untouched = { tally: { stored: 0, present: 0, rejected: 0, examples: [] }, report: { parts: 0, bytes: 0 } }
const maxExamples = 5

/** Reads a file twice, a block in each step: to settle all that is ambiguous, and only then to store. */
export const step: ImportJob['step'] = async ({ job, input, state }, host) => {
  const { file, options } = input
  const source = 'path' in file ? openLocalFile(file) : (await import('./aws/bucket')).openBucketFile(file, job)
  try {
    if (state && 'plan' in state) return await store(source, state, input, host)
    const found = await continuePrecheck(source, state?.survey ?? (await beginPrecheck(source, options)), options, host)
    if ('precheck' in found)
      return { state: { survey: found.precheck }, progress: { done: found.precheck.rows, unit: 'rows checked' } }
    const { plan } = found
    return {
      state: { plan, next: plan.layout.firstRow, ...untouched },
      progress: { done: 0, total: plan.rows, unit: 'rows' },
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    const { tally, report } = state && 'plan' in state ? state : untouched
    // Whoever drops a file in a bucket has no terminal to be told on.
    if (!('path' in file)) host.logger.error(`The import of ${file.key} stopped. ${error.message}`)
    const written = 'path' in file ? report : await addToReport(source, report, [{ reason: error.message }])
    const result: ImportResult = { ...tally, refused: error.message, report: await finishReport(source, written) }
    return { result, error: 'The file was refused.', progress: { done: tally.stored, unit: 'rows stored' } }
  }
}

async function store(source: Source, state: Storing, { id, options }: ImportInput, host: PluginHost): Promise<Step> {
  const { plan } = state
  const { encoding, layout } = plan
  if (state.next.offset === source.size) {
    const report = await finishReport(source, state.report)
    return { result: { ...state.tally, event: layout.event, encoding, report } satisfies ImportResult }
  }

  const type = findEventType(host, layout.event)
  const { rows, next } = readRows(await readBlock(source, encoding, state.next), layout, type, options)
  const events: RowEvent[] = []
  const rejections: Rejection[] = []
  for (const row of rows) {
    const { line, text } = row
    try {
      if ('problem' in row) rejections.push({ line, text, reason: row.problem })
      else events.push({ ...createEvent(row.entries, type, plan), line })
    } catch (error) {
      rejections.push({ line, text, reason: error instanceof Error ? error.message : String(error) })
    }
  }

  const report = await addToReport(source, state.report, rejections)
  const stored = await storeOnce(host, `${id}/${type.name}`, events)
  const examples = rejections.slice(0, maxExamples).map(({ line, reason }) => ({ line, reason: reason.slice(0, 500) }))
  const tally = {
    stored: state.tally.stored + stored,
    present: state.tally.present + events.length - stored,
    rejected: state.tally.rejected + rejections.length,
    examples: [...state.tally.examples, ...examples].slice(0, maxExamples),
  }
  const done = tally.stored + tally.present + tally.rejected
  const unit = tally.rejected > 0 ? `rows, ${tally.rejected.toLocaleString('en')} rejected` : 'rows'
  return { state: { plan, next, tally, report }, progress: { done, total: plan.rows, unit } }
}

function createEvent(
  entries: readonly Entry[],
  type: EventType,
  { conventions, layout }: Plan,
): Omit<RowEvent, 'line'> {
  const input: Record<string, unknown> = {}
  for (const entry of entries) {
    input[entry.field.name] = 'cell' in entry ? convertCell(entry.cell, entry.field, type, conventions) : entry.value
  }
  const prepared = type.create(input)
  const event = prepared.event as Record<string, unknown> & { entityID?(): unknown }
  if (layout.entityId && event.entityID && String(event.entityID()) !== String(event[layout.entityId])) {
    throw new Error(
      `The file gives ${layout.entityId} as entityId, but ${type.name}.entityID() returns something else.`,
    )
  }
  return prepared
}

async function finishReport(source: Source, written: ReportSize): Promise<string | undefined> {
  return written.parts > 0 ? source.finishReport(written) : undefined
}
