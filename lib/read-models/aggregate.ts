import * as types from 'node:util/types'
import { compare } from '../model/filters/compare'
import { compileFilter } from '../model/filters/filter'
import type { ReadModelDefinition } from '../model/definitions'
import type { Field, Manifest } from '../model/manifest/manifest'
import type { Invocation } from '../runtime/runtime'
import { charged, type SearchCost } from '../runtime/search-cost'
import { inputFields } from '../model/values/input'
import { overBudget, ScanBudget } from './budget'
import { readServing } from './catalog'
import { planSearch } from './plan'
import { searchRows } from './search'

type FieldsOf<T, Value> = { [Name in keyof T]-?: NonNullable<T[Name]> extends Value ? Name : never }[keyof T]

/** Rows that lack a field are left out of its figures. With no values, a sum is zero and the others are `null`. */
export interface Aggregates<T = Record<string, number>> {
  count: number
  sum: { [Name in FieldsOf<T, number | bigint>]: NonNullable<T[Name]> extends bigint ? bigint : number }
  avg: { [Name in FieldsOf<T, number | bigint>]: number | null }
  min: { [Name in FieldsOf<T, number | bigint | Date>]: NonNullable<T[Name]> | null }
  max: { [Name in FieldsOf<T, number | bigint | Date>]: NonNullable<T[Name]> | null }
}

/** The stored, exposed fields that have a minimum and a maximum, and those of them that have a sum. */
export function aggregatedFields(manifest: Manifest, readModel: string): { ordered: Field[]; summed: Field[] } {
  const ordered = inputFields(manifest, readModel).filter(({ type }) =>
    ['number', 'bigint', 'date'].includes(type.kind),
  )
  return { ordered, summed: ordered.filter(({ type }) => type.kind !== 'date') }
}

/** One pass over the selected rows, of which it keeps none. */
export function aggregateRows<T>(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  filter: unknown,
  sent?: unknown,
): Promise<Aggregates<T>> {
  return charged(invocation, (cost) => aggregate(invocation, readModel, filter, sent, cost))
}

async function aggregate<T>(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  filter: unknown,
  sent: unknown,
  cost: SearchCost,
): Promise<Aggregates<T>> {
  const { model, config } = invocation
  const matches = cost.metered(await compileFilter(filter, { model, name: readModel.name }), filter, sent)
  const { view } = await readServing(invocation, readModel)
  const [plan] = await planSearch(invocation, view, filter)
  const budget = new ScanBudget(config.scanBudget, cost, () => overBudget(invocation, view, filter))
  const tallies = aggregatedFields(model.manifest, readModel.name).ordered.map((field) => new Tally(field))

  let count = 0
  for await (const { row } of searchRows(invocation, view, { plan, matches, onMiss: budget.spend })) {
    cost.aggregate()
    count += 1
    for (const tally of tallies) tally.add(Reflect.get(row, tally.field.name))
  }

  const summed = tallies.filter(({ field }) => field.type.kind !== 'date')
  const figures = (from: Tally[], figure: 'sum' | 'avg' | 'min' | 'max'): object =>
    Object.fromEntries(from.map((tally) => [tally.field.name, tally[figure]]))
  return {
    count,
    sum: figures(summed, 'sum'),
    avg: figures(summed, 'avg'),
    min: figures(tallies, 'min'),
    max: figures(tallies, 'max'),
  } as Aggregates<T>
}

class Tally {
  min: unknown = null
  max: unknown = null
  private count = 0
  private whole = 0n
  private float = 0
  /** What rounding has taken from `float` (Neumaier's summation), so that the error does not grow with the rows. */
  private lost = 0

  constructor(readonly field: Field) {}

  get sum(): number | bigint {
    if (this.field.type.kind === 'bigint') return this.whole
    return Number.isFinite(this.float) ? this.float + this.lost : this.float
  }

  get avg(): number | null {
    return this.count === 0 ? null : Number(this.sum) / this.count
  }

  add(value: unknown): void {
    const { kind } = this.field.type
    if (kind === 'bigint' && (typeof value === 'bigint' || Number.isInteger(value))) {
      this.whole += BigInt(value as bigint | number)
    } else if (kind === 'number' && typeof value === 'number' && !Number.isNaN(value)) {
      const sum = this.float + value
      this.lost += Math.abs(this.float) >= Math.abs(value) ? this.float - sum + value : value - sum + this.float
      this.float = sum
    } else if (kind !== 'date' || !types.isDate(value)) return

    this.count += 1
    if (this.min === null || compare(value, this.min) < 0) this.min = value
    if (this.max === null || compare(value, this.max) > 0) this.max = value
  }
}
