import { chunksOf } from '../../base/parallel'
import { type JobSpec, planJob } from '../../jobs/start'
import type { ReadModelDefinition } from '../../model/definitions'
import {
  changeCatalog,
  entryWrite,
  listingWrite,
  liveViews,
  pointerLifetime,
  readEntry,
  servingIn,
} from '../../read-models/catalog'
import { startFeeding } from '../../read-models/feeds'
import { standingOf } from '../../read-models/makers'
import { readStatuses } from '../../read-models/status'
import { dependsOnOrder, type Generation, planGeneration, type View } from '../../read-models/view'
import type { Invocation } from '../../runtime/runtime'
import { storeLimits } from '../../store/limits'
import type { Write } from '../../store/store'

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

/**
 * How long retired rows are still updated. It outlasts a reader's cached catalog entry, plus a request that began at
 * its last moment.
 */
const overlap = pointerLifetime + 60_000

/**
 * Adds a generation for the job to fill. Every batch that a projector begins after this writes to it, or if its rows
 * depend on the order between entities, after `handOver`.
 */
export async function announce(invocation: Invocation, readModel: ReadModelDefinition, job: string): Promise<void> {
  // A read model that has missed nothing goes on answering meanwhile, even if it has had no event yet.
  await liveViews(invocation, [readModel])
  const feeds = await startFeeding(invocation, readModel)
  await changeCatalog(invocation, async () => {
    const entry = await readEntry(invocation, readModel.name)
    if (entry.generations.some(({ filling }) => filling === job)) return []
    const added: Generation = {
      ...planGeneration(readModel, entry.last + 1),
      filling: job,
      ...(dependsOnOrder(readModel) && { held: true }),
      ...(Object.keys(feeds).length > 0 && { feeds }),
    }
    const changed = { ...entry, generations: [...entry.generations, added], last: added.number }
    return [entryWrite(readModel.name, changed), listingWrite(readModel.name)]
  })
}

/** Some read models, and those that they copy from. Only a replay of both together gives what each copy was at the time. */
export function withSources({ model }: Invocation, names: readonly string[]): string[] {
  return [...new Set(names.flatMap((name) => [name, ...(model.readModels.get(name)?.looksUp ?? [])]))]
}

/**
 * The views that a job is filling. One that the running code would not have made as it is, since a deploy or a rollback
 * has come in between, is discarded first. So no worker passes a view over without the others learning of it.
 */
export async function viewsOfJob(invocation: Invocation, names: readonly string[], job: string): Promise<View[]> {
  const readModels = names.flatMap((name) => invocation.model.readModels.get(name) ?? [])
  const fitting = (await readStatuses(invocation, readModels)).flatMap(({ readModel, generations }) => {
    const generation = generations.find(({ filling }) => filling === job)
    const fits = generation && standingOf(generation, planGeneration(readModel, 0)) === 'current'
    return fits ? [{ readModel, generation }] : []
  })
  // A view that copies from a discarded view is discarded too, since it would go on copying from other rows.
  const isLost = (name: string): boolean =>
    names.includes(name) && !fitting.some(({ readModel }) => readModel.name === name)
  const views = fitting.filter(({ readModel }) => !readModel.looksUp.some(isLost))
  const unfit = names.filter((name) => !views.some(({ readModel }) => readModel.name === name))
  await discard(invocation, unfit, job)
  return views
}

/** Has readers use the job's generations, and retires those that they replace. */
export function switchOver(invocation: Invocation, names: readonly string[], job: string): Promise<void> {
  // A record that waits for a deploy must still find the old rows, or no subscriber hears of its event.
  return retiring(invocation, names, overlap + invocation.deployGrace, (generations) => {
    const filled = generations.find(({ filling }) => filling === job)
    if (!filled) return undefined
    const serving = servingIn({ generations })
    const others = generations.filter((generation) => generation !== filled)
    // A job that began later, and so with code at least as new, has overtaken this one.
    if (serving && serving.number > filled.number) return { generations: others, retired: [filled] }
    return { generations: [{ ...filled, filling: undefined }, ...others], retired: serving ? [serving] : [] }
  })
}

/** Retires the job's generations without their ever having served. */
export function discard(invocation: Invocation, names: readonly string[], job: string): Promise<void> {
  return retiring(invocation, names, 0, (generations) => {
    const retired = generations.find(({ filling }) => filling === job)
    return retired && { generations: generations.filter((generation) => generation !== retired), retired: [retired] }
  })
}

/** Retires all the rows of a read model. Should its code come back, it is filled anew. */
export function retireAll(invocation: Invocation, name: string): Promise<void> {
  return retiring(invocation, [name], overlap, (retired) =>
    retired.length > 0 ? { generations: [], retired } : undefined,
  )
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
  change: (
    generations: readonly Generation[],
  ) => { generations: Generation[]; retired: readonly Generation[] } | undefined,
): Promise<void> {
  for (const chunk of chunksOf(names, entriesPerWrite)) {
    await changeCatalog(invocation, async () => {
      const writes: Write[] = []
      const generations: Retiree[] = []
      for (const readModel of chunk) {
        const entry = await readEntry(invocation, readModel)
        const changed = change(entry.generations)
        if (changed) writes.push(entryWrite(readModel, { ...entry, generations: changed.generations }))
        for (const { number } of changed?.retired ?? []) generations.push({ readModel, number })
      }
      if (generations.length === 0) return writes
      return [...writes, ...planJob(invocation, retirementJob({ generations, after })).writes]
    })
  }
}
