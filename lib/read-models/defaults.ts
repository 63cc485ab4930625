import type { Invocation } from '../runtime/runtime'
import { separator } from '../store/keys'
import type { Query } from '../store/store'
import { inParallel } from '../base/parallel'
import type { Index } from '../model/declarations'
import { indexPartition } from './index-entries'
import { pastSeparator } from './spans'
import { valueKey } from './value-key'
import type { View } from './view'

// A row that was stored before its field gained a default is read with that default, but is indexed as having no value.

const probesAtOnce = 16

/** The indexed fields with a default that a generation's rows are not known to hold. */
export function unprovenDefaults({ readModel, generation }: View): string[] {
  return readModel.defaults.filter((field) => !generation.defaults?.includes(field))
}

/** Whether some partitions of an index may miss a row, or misplace it, because of a default. */
export async function missesDefaults(
  invocation: Invocation,
  view: View,
  index: Index,
  partitions: readonly string[],
): Promise<boolean> {
  const unproven = unprovenDefaults(view).filter((field) => !defaultsToNull(invocation, view, field))
  const none = valueKey(null)
  const probes: Pick<Query, 'partition' | 'from' | 'to'>[] = []
  if (unproven.includes(index.by as string)) probes.push({ partition: indexPartition(view, index, none) })
  if (unproven.includes(index.sort as string)) {
    probes.push(...partitions.map((partition) => ({ partition, from: none + separator, to: none + pastSeparator })))
  }
  let found = false
  await inParallel(probes, probesAtOnce, async (probe) => {
    if (!found && (await invocation.tables.page({ table: 'views', limit: 1, ...probe })).items.length > 0) found = true
  })
  return found
}

/** Such a default has the same entry as no value. */
function defaultsToNull({ model }: Invocation, { readModel }: View, field: string): boolean {
  try {
    return Reflect.get(model.classes.revive(readModel.name, {}), field) === null
  } catch {
    // The constructor needs its arguments, so the default is not known.
    return false
  }
}
