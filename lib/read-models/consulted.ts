import type { Invocation } from '../runtime/runtime'
import { joinKey, keyText } from '../store/keys'
import type { Key } from '../store/store'
import type { View } from './view'

// A projection may read entities, events and rows through the facade, and copy from them. No join shows that, so each
// generation has a mark for every type of stream that it has read, and an erasure looks for those.

function markKey({ readModel, generation }: View, type: string): Key {
  return { pk: joinKey('consulted', readModel.name, generation.number, type), sk: 'consulted' }
}

export async function markConsulted(
  { tables, memory }: Invocation,
  view: View,
  types: Iterable<string>,
): Promise<void> {
  for (const key of Array.from(types, (type) => markKey(view, type))) {
    if (memory.consultedMarks.has(keyText(key))) continue
    await tables.write([{ op: 'put', table: 'views', item: { ...key } }])
    memory.consultedMarks.add(keyText(key))
  }
}

export async function mayHaveConsulted({ tables }: Invocation, view: View, types: readonly string[]): Promise<boolean> {
  const awaits = [...view.readModel.projections.values()].flat().some(({ awaits }) => awaits)
  if (awaits && !view.generation.marksReads) return types.length > 0
  return (
    (
      await tables.getMany(
        'views',
        types.map((type) => markKey(view, type)),
      )
    ).size > 0
  )
}
