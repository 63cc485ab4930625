import { TimeoutError } from '../base/errors'
import { compileFilter } from '../model/filters/filter'
import type { Invocation } from '../runtime/runtime'
import { keyText, separator, unescapeKey } from '../store/keys'
import type { Key } from '../store/store'
import { entryKey } from './index-entries'
import { type Plan, planSteadySearch } from './plan'
import { readPlan, type Travel } from './sources'
import type { View } from './view'

export interface Match {
  readonly id: string
  readonly key: Key
  readonly row: object
  /** The length of the row as it is stored. */
  readonly size: number
}

export interface Search extends Travel {
  readonly plan: Plan
  readonly matches: (row: object) => boolean
  /** Called for each row that is read and not selected. */
  readonly onMiss?: () => void
}

/** The rows that match a filter, whatever it costs. None that matches from start to finish is missed. */
export async function* matchingRows(invocation: Invocation, view: View, filter: unknown): AsyncGenerator<Match, void> {
  const { model } = invocation
  const matches = await compileFilter(filter, { model, name: view.readModel.name })
  yield* searchRows(invocation, view, { plan: await planSteadySearch(invocation, view, filter), matches })
}

/** Follows a plan, and throws `TimeoutError` rather than read past the invocation's deadline. */
export async function* searchRows(invocation: Invocation, view: View, search: Search): AsyncGenerator<Match, void> {
  const { model, clock, deadline } = invocation
  const { name } = view.readModel
  const { plan, matches, onMiss } = search

  for await (const { item, entry } of readPlan(invocation, view, plan, search)) {
    if (clock.now() > deadline) throw new TimeoutError(`The search of ${name} ran out of time before its last row.`)
    const { pk, sk, data } = item
    if (typeof data !== 'string') continue
    const parsed = model.schemas.parse(data, name)
    const row = parsed instanceof Promise ? await parsed : parsed
    // The row is read after its entry, and may have moved since. It counts only where it is now.
    const moved = entry && plan.kind === 'index' && keyText(entryKey(view, plan.index, item, row)) !== keyText(entry)
    if (moved || !matches(row)) onMiss?.()
    else yield { id: unescapeKey(sk.split(separator)[0] as string), key: { pk, sk }, row, size: data.length }
  }
}
