import { VarveError } from '../errors/errors'
import type { ReadModelDefinition } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import { joinKey, keyText } from '../store/keys'
import type { Item, Key, Write } from '../store/store'
import { type Generation, planGeneration, type View } from './view'

/** What the catalog holds of one read model. It is written before the first row. */
export interface CatalogEntry {
  /** Projectors keep all of them up to date. Readers use the first, unless that is still being filled. */
  readonly generations: readonly Generation[]
  /** The highest number given out. None is used twice, so what a slow projector leaves behind is never read. */
  readonly last: number
  readonly revision: number
}

/** A read model is newer than the events that it projects, and has not caught up with them. Ask again later. */
class ReadModelNotReadyError extends VarveError {}

/** How long a reader may go on using a generation before it looks again, in milliseconds. */
export const pointerLifetime = 30_000

const pointers = (): Map<string, { view: View; until: number }> => new Map()
const markedEntities = (): Set<string> => new Set()

function entryKey(readModel: string): Key {
  return { pk: joinKey('catalog', readModel), sk: 'generations' }
}

/**
 * The mark that a projector has taken events of an entity type. It is written after the entries of all the read
 * models that it gave them to. So a read model without an entry has missed events if, and only if, it finds a mark.
 */
function markKey(entity: string): Key {
  return { pk: joinKey('projected', entity), sk: 'projected' }
}

function entryIn(item: Item): CatalogEntry {
  const generations = JSON.parse(item.generations as string) as Generation[]
  return { generations, last: (item.last as number | undefined) ?? 1, revision: item.revision as number }
}

/** Replaces the entry that was read with `revision`, which is 0 if there was none. */
export function entryWrite(readModel: string, { generations, last, revision }: CatalogEntry): Write {
  return {
    op: 'put',
    table: 'views',
    item: { ...entryKey(readModel), revision: revision + 1, last, generations: JSON.stringify(generations) },
    if: revision === 0 ? { is: 'absent' } : { is: 'equal', attribute: 'revision', value: revision },
  }
}

export async function readEntry({ tables }: Invocation, readModel: string): Promise<CatalogEntry> {
  const item = await tables.get('views', entryKey(readModel))
  return item ? entryIn(item) : { generations: [], last: 0, revision: 0 }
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
  const marked = invocation.once(markedEntities)
  const unsure = [...new Set(taking)].filter((entity) => !marked.has(entity))
  const keys = [...readModels.map(({ name }) => entryKey(name)), ...unsure.map(markKey)]
  const items = await invocation.tables.getMany('views', keys)
  const views: View[] = []
  for (const readModel of readModels) {
    const item = items.get(keyText(entryKey(readModel.name)))
    const generations = item ? entryIn(item).generations : await startReadModel(invocation, readModel)
    views.push(...generations.map((generation) => ({ readModel, generation })))
  }
  for (const entity of unsure) {
    const item = { ...markKey(entity) }
    if (!items.has(keyText(item))) await invocation.tables.write([{ op: 'put', table: 'views', item }])
    marked.add(entity)
  }
  return views
}

async function startReadModel(invocation: Invocation, readModel: ReadModelDefinition): Promise<readonly Generation[]> {
  const { tables } = invocation
  const marks = await tables.getMany('views', [...readModel.projections.keys()].map(markKey))
  if (marks.size > 0) return (await readEntry(invocation, readModel.name)).generations
  const generations = [planGeneration(readModel, 1)]
  const { rejections } = await tables.write([entryWrite(readModel.name, { generations, last: 1, revision: 0 })])
  const found = rejections[0]?.found
  return found ? entryIn(found).generations : generations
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
  const { tables, clock, once } = invocation
  const { name } = readModel
  const known = once(pointers).get(name)
  const now = clock.now()
  if (known && now < known.until) return { view: known.view, items: await tables.getMany('views', keysIn(known.view)) }

  const guess = known?.view ?? { readModel, generation: planGeneration(readModel, 1) }
  const guessed = keysIn(guess)
  const marks = known ? [] : [...readModel.projections.keys()].map(markKey)
  const items = await tables.getMany('views', [entryKey(name), ...marks, ...guessed])
  const item = items.get(keyText(entryKey(name)))
  if (!item && !marks.some((mark) => items.has(keyText(mark)))) return { view: guess, items }

  // A batch is not read in one instant, so it may show a mark without the entry that came before it.
  const generation = servingIn(item ? entryIn(item) : await readEntry(invocation, name))
  if (!generation) return undefined
  const view = { readModel, generation }
  once(pointers).set(name, { view, until: now + pointerLifetime })
  const keys = keysIn(view)
  const guessedRight = keys.map(keyText).join() === guessed.map(keyText).join()
  return { view, items: guessedRight ? items : await tables.getMany('views', keys) }
}
