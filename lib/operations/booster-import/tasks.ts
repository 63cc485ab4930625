import { isSameStream, streamKey } from '../../store/stream'
import type { TaskKind } from '../../jobs/kind'
import type { TaskSpec } from '../../model/task'
import { migrationEntity } from '../../model/data-migrations'
import type { Rebuild } from '../rebuild/rebuild'
import type { Invocation } from '../../runtime/runtime'
import { inParallel } from '../../base/parallel'
import { deleteBatch, readBatch } from './batches'
import { eventConverter } from './convert'
import type { BoosterEvent } from './events'
import { emptyReport, note, type Report } from './report'
import { type Bookmark, importStream } from './stream'
import type { Uploaded } from './upload'

export interface BoosterImport extends Uploaded {
  /** Add events even where they cannot take the place that they have in Booster. */
  readonly append?: boolean
  readonly dryRun?: boolean
  readonly rebuild?: boolean
  readonly acceptFailures?: boolean
}

const streamsAtOnce = 16

/** Stores the events and then rebuilds, each in a task of its own. So the report outlives a rebuild that fails. */
export const importTask: TaskKind<BoosterImport, number> = {
  step({ model }, { input, state: begun = 0 }) {
    const tasks: TaskSpec[] = [{ name: 'Events', kind: 'boosterEvents', input }]
    const readModels = [...model.readModels.keys()]
    if (input.rebuild !== false && !input.dryRun && readModels.length > 0) {
      const rebuild: Rebuild = { readModels, onFailure: input.acceptFailures ? 'switch' : 'fail' }
      tasks.push({ name: 'Read models', kind: 'rebuild', input: rebuild })
    }
    const next = tasks[begun]
    return Promise.resolve(next ? { state: begun + 1, spawn: [next] } : { result: null })
  },

  async abandon(invocation, { job, input }) {
    const numbers = Array.from({ length: input.batches }, (_, number) => number)
    await inParallel(numbers, streamsAtOnce, (number) => deleteBatch(invocation, job, number))
  },
}

interface Place {
  readonly batch: number
  readonly report: Report
  /** The last event so far, without its content, and where that left its stream. */
  readonly last?: Bookmark & { readonly event: Pick<BoosterEvent, 'stream' | 'at' | 'type'> }
}

/** Takes one batch in each step. Its result is the report. */
export const eventsTask: TaskKind<BoosterImport, Place> = {
  async step(invocation, { job, input, state = { batch: 0, report: emptyReport() } }) {
    const { batch, last } = state
    // A step that fails must leave its state as it was.
    const report = JSON.parse(JSON.stringify(state.report)) as Report
    // Only now is it certain that the step before will not run again.
    if (batch > 0) await deleteBatch(invocation, job, batch - 1)
    if (batch === input.batches) {
      if (last) noteEnd(report, last.event)
      return { result: report }
    }

    const events = await readBatch(invocation, job, batch)
    noteNeighbours(report, last?.event, events)
    const [next] = batch + 1 < input.batches ? await readBatch(invocation, job, batch + 1) : []
    const bookmark = await importBatch(invocation, { job, input, report }, events, { last, next })
    const { stream, at, type } = events.at(-1) as BoosterEvent
    const done = report.added + report.present + report.deleted + report.held
    return {
      state: { batch: batch + 1, report, last: { ...bookmark, event: { stream, at, type } } },
      progress: { done, total: input.events, unit: 'events' },
    }
  },
}

type Mark = NonNullable<Place['last']>['event']

function noteNeighbours(report: Report, previous: Mark | undefined, events: readonly BoosterEvent[]): void {
  for (const event of events) {
    if (previous && !isSameStream(previous.stream, event.stream)) noteEnd(report, previous)
    else if (previous?.at === event.at) note(report, 'sameTime', event.stream.type, event)
    previous = event
  }
}

function noteEnd(report: Report, last: Mark): void {
  if (last.stream.type !== migrationEntity || last.type === 'VarveDataMigrationFinished') return
  note(report, 'unfinishedMigration', last.stream.id, last)
}

/** Returns the bookmark of the batch's last stream. */
async function importBatch(
  invocation: Invocation,
  { job, input, report }: { job: string; input: BoosterImport; report: Report },
  events: readonly BoosterEvent[],
  { last, next }: { readonly last: Place['last']; readonly next: BoosterEvent | undefined },
): Promise<Bookmark> {
  const streams = new Map<string, BoosterEvent[]>()
  for (const event of events) {
    const key = streamKey(event.stream)
    if (!streams.get(key)?.push(event)) streams.set(key, [event])
  }
  const { append = false, dryRun = false } = input
  const run = { job, append, dryRun, report, convert: eventConverter(invocation.model, report) }
  const bookmarks = new Map<string, Bookmark>(last && [[streamKey(last.event.stream), last]])
  await inParallel([...streams], streamsAtOnce, async ([key, slice]) => {
    const goesOn = next !== undefined && streamKey(next.stream) === key
    bookmarks.set(key, await importStream(invocation, run, slice, { bookmark: bookmarks.get(key), goesOn }))
  })
  return bookmarks.get([...streams.keys()].at(-1) as string) as Bookmark
}
