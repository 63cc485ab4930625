import type { Invocation, Runtime } from '../runtime/runtime'
import { joinKey } from '../store/keys'
import type { Key, Write } from '../store/store'
import type { View } from './view'

// A batch may still be working on a generation when its rows are removed, and would write them back. In a single
// process, each write checks a mark that says whether its generation is retired. Functions that run side by side would
// conflict on that shared check, so there an erasure waits until no such batch can be left.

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
