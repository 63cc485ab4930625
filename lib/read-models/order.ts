import { types } from 'node:util'
import { InvalidParameterError } from '../errors/errors'
import { compare, elementsOf, isAbsent, isRecord } from '../filters/compare'
import { compareKeys } from '../store/keys'

/** The order of a list: by one field, then by id, both in the same direction. No two rows tie. */
export interface Order {
  readonly path: readonly string[]
  readonly descending: boolean
}

/** A field's value, reduced to what orders it. */
export type SortValue = null | boolean | number | bigint | string | SortValue[]

/** A row's place in an order. It stays meaningful after the row has changed or gone. */
export interface Position {
  readonly id: string
  readonly value: SortValue
}

/** Reads `{ address: { city: 'DESC' } }`. With no field, the order is that of the ids. */
export function readOrder(sortBy: unknown): Order {
  const path: string[] = []
  let step = sortBy ?? {}
  while (isRecord(step)) {
    const [first, second] = Object.entries(step).filter(([, value]) => !isAbsent(value))
    if (!first) return { path: [], descending: false }
    // GraphQL keeps no order among an object's fields, so two would have no first.
    if (second) throw new InvalidParameterError(`sortBy names both ${first[0]} and ${second[0]}. Sort by one field.`)
    path.push(first[0])
    step = first[1] as object
  }
  if (path.length === 0 || (step !== 'ASC' && step !== 'DESC')) {
    throw new InvalidParameterError("sortBy must name a field and a direction, such as { createdAt: 'DESC' }.")
  }
  return { path, descending: step === 'DESC' }
}

export function positionOf({ path }: Order, id: string, row: object): Position {
  if (path.length === 0) return { id, value: null }
  let value: unknown = row
  for (const name of path) value = isRecord(value) && Object.hasOwn(value, name) ? value[name] : undefined
  return { id, value: sortValue(value) }
}

export function comparePositions({ descending }: Order, a: Position, b: Position): number {
  const order = compareValues(a.value, b.value) || compareKeys(a.id, b.id)
  return descending ? -order : order
}

function sortValue(value: unknown): SortValue {
  if (typeof value === 'string' || typeof value === 'boolean' || typeof value === 'bigint') return value
  if (typeof value === 'number') return Number.isNaN(value) ? null : value
  if (types.isDate(value)) return value.getTime()
  return elementsOf(value)?.map(sortValue) ?? null
}

/** A total order, since a field can hold values of several types: nothing, booleans, numbers, text, lists. */
function compareValues(a: SortValue, b: SortValue): number {
  if (rank(a) !== rank(b) || a === null) return rank(a) - rank(b)
  if (!Array.isArray(a) || !Array.isArray(b)) return compare(a, b)
  for (let index = 0; index < a.length && index < b.length; index++) {
    const order = compareValues(a[index] as SortValue, b[index] as SortValue)
    if (order !== 0) return order
  }
  return a.length - b.length
}

function rank(value: SortValue): number {
  if (value === null) return 0
  if (Array.isArray(value)) return 4
  return typeof value === 'boolean' ? 1 : typeof value === 'string' ? 3 : 2
}
