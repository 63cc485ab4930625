import { LimitExceededError } from '../base/errors'
import type { Index } from '../model/declarations'
import { indexableFields } from '../model/indexes'
import type { Invocation } from '../runtime/runtime'
import { unprovenDefaults } from './defaults'
import type { SearchCost } from '../runtime/search-cost'
import type { Order } from './order'
import { keysHoldValues } from './plan'
import { spansOf, valuesIn } from './spans'
import type { View } from './view'

/** Counts the rows that one query reads and does not return, and stops the query when there are too many. */
export class ScanBudget {
  constructor(
    private left: number,
    private readonly cost: SearchCost,
    private readonly refusal: () => Error,
  ) {}

  get isSpent(): boolean {
    return this.left < 0
  }

  readonly spend = (): void => {
    this.cost.scan()
    if (--this.left < 0) throw this.refusal()
  }
}

export function overBudget(invocation: Invocation, view: View, filter: unknown, order?: Order): Error {
  const { name, indexes } = view.readModel
  const wanted = fittingIndex(invocation, view, filter, order)
  const isIn = (list: readonly Index[] = []): boolean =>
    list.some(({ by, sort }) => by === wanted?.by && (wanted?.sort === undefined || sort === wanted.sort))
  const parts = Object.entries(wanted ?? {}).flatMap(([part, field]) => (field ? [`${part}: '${field}'`] : []))
  const text = `{ ${parts.join(', ')} }`
  const undefaulted = unprovenDefaults(view).find((field) => field === wanted?.by || field === wanted?.sort)

  let fix = `Add ${text} to the indexes of its @ReadModel`
  if (indexes.length > 0 && !keysHoldValues(view))
    fix = `Rebuild ${name}, whose indexes are of another version of its class`
  else if (undefaulted) fix = `Rebuild ${name}, whose rows may be older than the default of ${undefaulted}`
  else if (!wanted || isIn(view.generation.indexes)) fix = 'Narrow it with eq, in or a range on an indexed field'
  else if (isIn(indexes)) fix = `Rebuild ${name}, whose rows are older than its index ${text}`
  return new LimitExceededError(
    `This query of ${name} reads more than ${invocation.config.scanBudget} rows that it does not return. ` +
      `${fix}, or raise config.scanBudget.`,
  )
}

function fittingIndex({ model }: Invocation, view: View, filter: unknown, order?: Order): Index | undefined {
  const fields = indexableFields(model.manifest, view.readModel.name)
  const narrowed = fields.filter((field) => spansOf(filter, field.split('.')))
  const pinned = narrowed.filter((field) => valuesIn(spansOf(filter, field.split('.'))))
  const sortedBy = fields.find((field) => field !== 'id' && field === order?.path.join('.'))
  const by = pinned.find((field) => field !== sortedBy && field !== 'id')
  const sort = sortedBy ?? narrowed.find((field) => field !== by)
  return (by ?? sort) === undefined ? undefined : { by, sort }
}
