import type { ReadModelDefinition } from '../model/definitions'
import type { Invocation } from '../runtime/runtime'
import { joinKey, keyText } from '../store/keys'
import type { Item, Key } from '../store/store'
import { type Generation, planGeneration, type View } from './view'

/**
 * A read model's generations. Readers use the first, and projectors keep all of them up to date.
 * The entry is written before the first row, so a read model without one is empty.
 */
type Generations = readonly [Generation, ...Generation[]]

/** How long a reader may go on using a generation before it looks again, in milliseconds. */
const pointerLifetime = 30_000

const pointers = (): Map<string, { view: View; until: number }> => new Map()

function entryKey({ name }: ReadModelDefinition): Key {
  return { pk: joinKey('catalog', name), sk: 'generations' }
}

function generationsIn(entry: Item): Generations {
  return JSON.parse(entry.generations as string) as Generations
}

/** The generations that a projector must write to, read afresh. Starts the first one of a new read model. */
export async function liveViews({ tables }: Invocation, readModels: readonly ReadModelDefinition[]): Promise<View[]> {
  const entries = await tables.getMany('views', readModels.map(entryKey))
  const views: View[] = []
  for (const readModel of readModels) {
    let entry = entries.get(keyText(entryKey(readModel)))
    if (!entry) {
      const item = { ...entryKey(readModel), revision: 1, generations: JSON.stringify([planGeneration(readModel, 1)]) }
      const { rejections } = await tables.write([{ op: 'put', table: 'views', item, if: { is: 'absent' } }])
      entry = rejections[0]?.found ?? item
    }
    views.push(...generationsIn(entry).map((generation) => ({ readModel, generation })))
  }
  return views
}

/**
 * The generation that readers use, and the items that `keysIn` names in it. One request, even in a
 * cold process: the catalog entry is read along with the keys of the likeliest generation.
 */
export async function readServing(
  { tables, clock, once }: Invocation,
  readModel: ReadModelDefinition,
  keysIn: (view: View) => Key[] = () => [],
): Promise<{ view: View; items: Map<string, Item> }> {
  const known = once(pointers).get(readModel.name)
  const now = clock.now()
  if (known && now < known.until) return { view: known.view, items: await tables.getMany('views', keysIn(known.view)) }

  const guess = known?.view ?? { readModel, generation: planGeneration(readModel, 1) }
  const guessed = keysIn(guess)
  const items = await tables.getMany('views', [entryKey(readModel), ...guessed])
  const entry = items.get(keyText(entryKey(readModel)))
  if (!entry) return { view: guess, items }

  const view = { readModel, generation: generationsIn(entry)[0] }
  once(pointers).set(readModel.name, { view, until: now + pointerLifetime })
  const keys = keysIn(view)
  const guessedRight = keys.map(keyText).join() === guessed.map(keyText).join()
  return { view, items: guessedRight ? items : await tables.getMany('views', keys) }
}
