import { InvalidParameterError } from '../base/errors'
import { compare, isAbsent } from '../model/filters/compare'
import { isRecord } from '../model/values/record'
import { compareKeys } from '../store/keys'
import { rank, type SortValue, valueAt } from './value-key'
import { sequenceOf, type View } from './view'

/** The order of a list: by one field, then by id and sequence value, all in the same direction. No two rows tie. */
export interface Order {
  readonly path: readonly string[]
  readonly descending: boolean
}

/** A row's place in an order. It stays meaningful after the row has changed or gone. */
export interface Position {
  readonly id: string
  readonly value: SortValue
  readonly sequence?: SortValue
}

/** Reads `{ address: { city: 'DESC' } }`. With no field, the order is that of the ids. */
export function readOrder(sortBy: unknown): Order {
  const path: string[] = []
  let step = sortBy ?? {}
  while (isRecord(step)) {
    const [first, second] = Object.entries(step).filter(([, value]) => !isAbsent(value))
    if (!first) return { path: [], descending: false }
    // GraphQL does not keep the order of an object's fields, so with two there would be no telling which to sort by
    // first.
    if (second) throw new InvalidParameterError(`sortBy names both ${first[0]} and ${second[0]}. Sort by one field.`)
    path.push(first[0])
    step = first[1] as object
  }
  if (path.length === 0 || (step !== 'ASC' && step !== 'DESC')) {
    throw new InvalidParameterError("sortBy must name a field and a direction, such as { createdAt: 'DESC' }.")
  }
  return { path, descending: step === 'DESC' }
}

export function positionOf(view: View, { path }: Order, id: string, row: object): Position {
  return { id, value: path.length === 0 ? null : valueAt(row, path), sequence: sequenceOf(view, row) }
}

export function comparePositions({ descending }: Order, a: Position, b: Position): number {
  const order =
    compareValues(a.value, b.value) || compareKeys(a.id, b.id) || compareValues(a.sequence ?? null, b.sequence ?? null)
  return descending ? -order : order
}

function compareValues(a: SortValue, b: SortValue): number {
  if (rank(a) !== rank(b) || a === null) return rank(a) - rank(b)
  if (!Array.isArray(a) || !Array.isArray(b)) return compare(a, b)
  for (let index = 0; index < a.length && index < b.length; index++) {
    const order = compareValues(a[index] as SortValue, b[index] as SortValue)
    if (order !== 0) return order
  }
  return a.length - b.length
}
