import { untilWritten } from '../consumers/contention'
import { type JobSpec, planJob } from '../jobs/start'
import type { ReadModelDefinition } from '../model/definitions'
import { entryWrite, liveViews, pointerLifetime, readEntry, servingIn } from '../read-models/catalog'
import { type Generation, planGeneration, type View } from '../read-models/view'
import type { Invocation } from '../runtime/runtime'
import { storeLimits } from '../store/limits'
import type { Write } from '../store/store'

// Each change here is safe to repeat: it is worked out from the entries as they stand, and conditional on them.

export interface Retiree {
  readonly readModel: string
  readonly number: number
}

export interface Retirement {
  readonly generations: readonly Retiree[]
  /** For how many milliseconds they are still kept up to date. */
  readonly after: number
}

/** A transaction also holds the three writes that start a job. */
const entriesPerWrite = storeLimits.transactionWrites - 3

/** Outlasts a reader's pointer, and the request that took it at the last moment. */
const overlap = pointerLifetime + 60_000

/** Adds a generation for the job to fill. Every batch that a projector begins after this writes to it. */
export async function announce(invocation: Invocation, readModel: ReadModelDefinition, job: string): Promise<void> {
  // A read model that has missed nothing goes on answering meanwhile, even if it has had no event yet.
  await liveViews(invocation, [readModel])
  await changeCatalog(invocation, async () => {
    const { generations, last, revision } = await readEntry(invocation, readModel.name)
    if (generations.some(({ filling }) => filling === job)) return []
    const added = { ...planGeneration(readModel, last + 1), filling: job }
    return [entryWrite(readModel.name, { generations: [...generations, added], last: added.number, revision })]
  })
}

/** The views that a job is filling. A read model that has left the code since has none. */
export async function viewsOfJob(invocation: Invocation, names: readonly string[], job: string): Promise<View[]> {
  const readModels = names.flatMap((name) => invocation.model.readModels.get(name) ?? [])
  return (await liveViews(invocation, readModels)).filter(({ generation }) => generation.filling === job)
}

/** Has readers use the job's generations, and retires those that they replace. */
export function switchOver(invocation: Invocation, names: readonly string[], job: string): Promise<void> {
  return retiring(invocation, names, overlap, (generations) => {
    const filled = generations.find(({ filling }) => filling === job)
    if (!filled) return undefined
    const serving = servingIn({ generations })
    const others = generations.filter((generation) => generation !== filled)
    // A job that began later, and so with code at least as new, has overtaken this one.
    if (serving && serving.number > filled.number) return { generations: others, retired: filled }
    return { generations: [{ ...filled, filling: undefined }, ...others], retired: serving }
  })
}

/** Retires the job's generations unread. */
export function discard(invocation: Invocation, names: readonly string[], job: string): Promise<void> {
  return retiring(invocation, names, 0, (generations) => {
    const retired = generations.find(({ filling }) => filling === job)
    return retired && { generations: generations.filter((generation) => generation !== retired), retired }
  })
}

/** Has projectors leave a generation alone. */
export function unlist(invocation: Invocation, { readModel, number }: Retiree): Promise<void> {
  return changeCatalog(invocation, async () => {
    const entry = await readEntry(invocation, readModel)
    const generations = entry.generations.filter((generation) => generation.number !== number)
    return generations.length === entry.generations.length ? [] : [entryWrite(readModel, { ...entry, generations })]
  })
}

export function retirementJob(input: Retirement): JobSpec {
  const name = `Remove unused rows of ${input.generations.map(({ readModel }) => readModel).join(', ')}`
  return { name, kind: 'retire', input, uncancellable: true }
}

/** Changes entries in one write with the job that removes what they retire, so that no crash leaves rows behind. */
async function retiring(
  invocation: Invocation,
  names: readonly string[],
  after: number,
  change: (generations: readonly Generation[]) => { generations: Generation[]; retired?: Generation } | undefined,
): Promise<void> {
  for (let start = 0; start < names.length; start += entriesPerWrite) {
    await changeCatalog(invocation, async () => {
      const writes: Write[] = []
      const generations: Retiree[] = []
      for (const readModel of names.slice(start, start + entriesPerWrite)) {
        const entry = await readEntry(invocation, readModel)
        const changed = change(entry.generations)
        if (changed) writes.push(entryWrite(readModel, { ...entry, generations: changed.generations }))
        if (changed?.retired) generations.push({ readModel, number: changed.retired.number })
      }
      if (generations.length === 0) return writes
      return [...writes, ...planJob(invocation, retirementJob({ generations, after })).writes]
    })
  }
}

function changeCatalog(invocation: Invocation, plan: () => Promise<Write[]>): Promise<void> {
  return untilWritten(invocation, 'the catalog of read models', async () => {
    const writes = await plan()
    return writes.length === 0 || (await invocation.tables.write(writes)).rejections.length === 0
  })
}
