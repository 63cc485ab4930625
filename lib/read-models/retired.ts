import type { Invocation, Runtime } from '../runtime/runtime'
import { joinKey } from '../store/keys'
import type { Key, Write } from '../store/store'
import type { View } from './view'

// A batch may still be at work on a generation when its rows are removed, and would write them back. Where functions
// run side by side, an erasure waits until no such batch can be left, since a condition that all their writes share would
// make them conflict. A process that is alone pays nothing for one, so there a mark keeps those writes out.

export function fencesRetired({ deployGrace }: Runtime): boolean {
  return deployGrace === 0
}

function retiredKey(readModel: string, generation: number): Key {
  return { pk: joinKey('retired', readModel), sk: String(generation) }
}

/** The mark stays, since no generation's number is used twice. */
export async function markRetired(invocation: Invocation, readModel: string, generation: number): Promise<void> {
  if (!fencesRetired(invocation)) return
  await invocation.tables.write([{ op: 'put', table: 'views', item: { ...retiredKey(readModel, generation) } }])
}

/** The condition for a write to a view, if it needs one. */
export function unlessRetired(runtime: Runtime, { readModel, generation }: View): Write | undefined {
  if (!fencesRetired(runtime)) return undefined
  return { op: 'check', table: 'views', key: retiredKey(readModel.name, generation.number), if: { is: 'absent' } }
}
