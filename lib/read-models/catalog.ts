import { untilWritten } from '../events/consumers/contention'
import { VarveError } from '../base/errors'
import type { ReadModelDefinition } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import { joinKey, keyText } from '../store/keys'
import type { Item, Key, Write } from '../store/store'
import { markKey, markTaking } from './feeds'
import { isMadeBy, isUnsound } from './makers'
import { type Generation, planGeneration, type View } from './view'

/** What the catalog holds of one read model. It is written before the first row. */
export interface CatalogEntry {
  /** Projectors keep all of them up to date. Readers use the first, unless that is still being filled. */
  readonly generations: readonly Generation[]
  /** The highest number given out. None is used twice, so what a slow projector leaves behind is never read. */
  readonly last: number
  readonly revision: number
  /** The most recent comes last. */
  readonly backfills?: readonly Backfill[]
}

/** The last rebuild that started by itself for some code. */
export interface Backfill {
  readonly job: string
  /** Names the code that it was for. */
  readonly code: string
  /** How many have been started for that code lately. */
  readonly count: number
  /** In epoch milliseconds. */
  readonly at: number
}

/**
 * Is listed among a generation's `others` to make it stale: its rows were copied from stale rows, or got some events
 * out of order.
 */
type Caveat = 'copied' | 'unordered'

/** A read model is newer than the events that it projects, and has not caught up with them. Ask again later. */
class ReadModelNotReadyError extends VarveError {}

/** How long a reader may go on using a generation before it looks again, in milliseconds. */
export const pointerLifetime = 30_000

/** Lists every read model that has had rows, so that code which does not know one can still find them. */
export const knownReadModels = 'read-models'

export function entryKey(readModel: string): Key {
  return { pk: joinKey('catalog', readModel), sk: 'generations' }
}

export function entryIn(item: Item | undefined): CatalogEntry {
  if (!item) return { generations: [], last: 0, revision: 0 }
  return {
    generations: JSON.parse(item.generations as string) as Generation[],
    last: (item.last as number | undefined) ?? 1,
    revision: item.revision as number,
    ...(item.backfills !== undefined && { backfills: JSON.parse(item.backfills as string) as Backfill[] }),
  }
}

/** Replaces the entry that was read with `revision`, which is 0 if there was none. */
export function entryWrite(readModel: string, { generations, last, revision, backfills }: CatalogEntry): Write {
  const texts = { generations: JSON.stringify(generations), backfills: backfills && JSON.stringify(backfills) }
  return {
    op: 'put',
    table: 'views',
    item: { ...entryKey(readModel), revision: revision + 1, last, ...texts },
    if: revision === 0 ? { is: 'absent' } : { is: 'equal', attribute: 'revision', value: revision },
  }
}

/** Goes with each write that lets code write rows. */
export function listingWrite(readModel: string): Write {
  return { op: 'put', table: 'views', item: { pk: knownReadModels, sk: joinKey(readModel), name: readModel } }
}

/** `plan` reads entries, and returns writes that are conditional on them. */
export function changeCatalog(invocation: Invocation, plan: () => Promise<Write[]>): Promise<void> {
  return untilWritten(invocation, 'the catalog of read models', async () => {
    const writes = await plan()
    return writes.length === 0 || (await invocation.tables.write(writes)).rejections.length === 0
  })
}

/** Changes what the catalog says of a read model's generations, one by one. */
export function changeGenerations(
  invocation: Invocation,
  readModel: string,
  change: (generation: Generation) => Generation,
): Promise<void> {
  return changeCatalog(invocation, async () => {
    const entry = await readEntry(invocation, readModel)
    const generations = entry.generations.map(change)
    if (JSON.stringify(generations) === JSON.stringify(entry.generations)) return []
    return [entryWrite(readModel, { ...entry, generations }), listingWrite(readModel)]
  })
}

export async function readEntry({ tables }: Invocation, readModel: string): Promise<CatalogEntry> {
  return entryIn(await tables.get('views', entryKey(readModel)))
}

export function servingIn({ generations: [first] }: Pick<CatalogEntry, 'generations'>): Generation | undefined {
  return first?.filling === undefined ? first : undefined
}

/**
 * The generations that a projector must write to, read afresh. Starts the first one of a read model that has
 * missed nothing. One that has missed events has none, until a job starts to fill it.
 * A projector also names the entity types whose events it is `taking`, which are then marked.
 */
export async function liveViews(
  invocation: Invocation,
  readModels: readonly ReadModelDefinition[],
  taking: readonly string[] = [],
): Promise<View[]> {
  const entities = [...new Set(taking)]
  const keys = [...readModels.map(({ name }) => entryKey(name)), ...entities.map(markKey)]
  const items = await invocation.tables.getMany('views', keys)
  const views: View[] = []
  for (const readModel of readModels) {
    const item = items.get(keyText(entryKey(readModel.name)))
    const generations = item
      ? entryIn(item).generations
      : await startReadModel(invocation, readModel, entities.length > 0)
    for (const [index, generation] of generations.entries()) {
      views.push({ readModel, generation, retired: index > 0 && generation.filling === undefined })
    }
  }
  for (const entity of entities) await markTaking(invocation, entity, items.get(keyText(markKey(entity))))
  return views
}

async function startReadModel(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  willWrite: boolean,
): Promise<readonly Generation[]> {
  const { tables } = invocation
  const { name } = readModel
  const marks = await tables.getMany('views', [...readModel.projections.keys()].map(markKey))
  if (marks.size > 0) return (await readEntry(invocation, name)).generations
  // Rows that nothing has made yet cannot become stale.
  const generations = [{ ...planGeneration(readModel, 1), ...(!willWrite && { madeBy: [] }) }]
  const { rejections } = await tables.write([
    entryWrite(name, { generations, last: 1, revision: 0 }),
    listingWrite(name),
  ])
  const found = rejections[0]?.found
  return found ? entryIn(found).generations : generations
}

/** Has this process's readers look again, so that on a laptop a rebuild shows as soon as it has switched. */
export function forgetPointers({ memory }: Invocation): void {
  memory.catalog.clear()
}

export interface Serving {
  readonly view: View
  readonly items: Map<string, Item>
}

/** As `findServing`, but throws for a read model that cannot be read yet. */
export async function readServing(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  keysIn?: (view: View) => Key[],
): Promise<Serving> {
  const serving = await findServing(invocation, readModel, keysIn)
  if (serving) return serving
  throw new ReadModelNotReadyError(
    `${readModel.name} is new, and is still being filled from past events. Try again later.`,
  )
}

/**
 * The generation that readers use, and the items that `keysIn` names in it. One request, even in a
 * cold process: the catalog entry is read along with the keys of the likeliest generation.
 */
export async function findServing(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  keysIn: (view: View) => Key[] = () => [],
): Promise<Serving | undefined> {
  const { tables, clock, memory } = invocation
  const { name } = readModel
  const source = invocation.projecting && (await sourceOf(invocation, readModel, invocation.projecting))
  if (source) return { view: source, items: await tables.getMany('views', keysIn(source)) }
  const kept = memory.catalog.get(name)
  const known = kept && { readModel, generation: servingIn(entryIn(kept.item)) as Generation }
  const now = clock.now()
  if (known && now < kept.until) return { view: known, items: await tables.getMany('views', keysIn(known)) }

  const guess = known ?? { readModel, generation: planGeneration(readModel, 1) }
  const guessed = keysIn(guess)
  const marks = known ? [] : [...readModel.projections.keys()].map(markKey)
  const items = await tables.getMany('views', [entryKey(name), ...marks, ...guessed])
  const item = items.get(keyText(entryKey(name)))
  if (!item && !marks.some((mark) => items.has(keyText(mark)))) return { view: guess, items }

  // A batch read is not atomic, so it may show a mark without the entry that was written before it.
  const entry = item ?? (await tables.get('views', entryKey(name)))
  const generation = servingIn(entryIn(entry))
  if (!entry || !generation) return undefined
  const view = { readModel, generation }
  memory.catalog.set(name, { item: entry, until: now + pointerLifetime })
  const keys = keysIn(view)
  const guessedRight = keys.map(keyText).join() === guessed.map(keyText).join()
  return { view, items: guessedRight ? items : await tables.getMany('views', keys) }
}

/**
 * The generation that a projection copies from. While a job fills the projection's own rows, that is the one which the
 * same job fills. The catalog is always read afresh, since a value that was copied from replaced rows would stay for
 * good. Copying from stale rows marks the projection's own rows as stale.
 */
async function sourceOf(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  copier: NonNullable<Invocation['projecting']>,
): Promise<View | undefined> {
  const { job } = copier
  const entry = await readEntry(invocation, readModel.name)
  const generation = entry.generations.find(({ filling }) => job !== undefined && filling === job) ?? servingIn(entry)
  if (!generation) return undefined
  if (isUnsound(generation) || !isMadeBy(generation, readModel.fingerprint)) {
    await markStale(invocation, copier.readModel, copier.number, 'copied')
  }
  return { readModel, generation }
}

/** Has a generation reported as stale, although the running code may have made all its rows. */
export async function markStale(invocation: Invocation, name: string, number: number, why: Caveat): Promise<void> {
  const fingerprint = invocation.model.readModels.get(name)?.fingerprint
  await changeGenerations(invocation, name, (generation) =>
    generation.number === number && isMadeBy(generation, fingerprint) ? { ...generation, others: [why] } : generation,
  )
}
