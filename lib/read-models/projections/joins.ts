import * as types from 'node:util/types'
import type { Projection } from '../../model/definitions'
import { matchingRows } from '../search'
import { rowKey, sequenceOf, type View } from '../view'
import type { Invocation } from '../../runtime/runtime'
import { checkedId, compareKeys } from '../../store/keys'
import type { Key } from '../../store/store'

export interface Target {
  readonly id: string
  readonly key: Key
}

/** The rows that one event reaches through one projection, each once, in the order of their keys. */
export interface Join {
  readonly targets: readonly Target[]
  /** Whether the projection takes the row's id before the row. */
  readonly passesId: boolean
  /** A filter matched no row, so the projection is called once without one. */
  readonly unmatched?: boolean
}

export function joinByField(view: View, field: string, entity: object): Join {
  const value: unknown = Reflect.get(entity, field)
  const passesId = Array.isArray(value) || types.isSet(value)
  const ids = (passesId ? [...(value as Iterable<unknown>)] : [value])
    .filter((id) => id !== undefined && id !== null && id !== '')
    .map((id) => checkedId(id, `The join key ${entity.constructor.name}.${field}`))
  const sequence = sequenceOf(view, entity)
  return { passesId, targets: inKeyOrder(ids.map((id) => ({ id, key: rowKey(view, id, sequence) }))) }
}

/** Reads the store, so whatever is drafted for the view must be saved first. */
export async function joinByFilter(
  invocation: Invocation,
  view: View,
  join: Exclude<Projection['join'], string>,
  entity: object,
): Promise<Join> {
  const filter = join(entity)
  if (filter === undefined || filter === null) return { passesId: true, targets: [] }
  const targets: Target[] = []
  for await (const { id, key } of matchingRows(invocation, view, filter)) targets.push({ id, key })
  return { passesId: true, targets: inKeyOrder(targets), unmatched: targets.length === 0 }
}

/** Of those with one key, the last counts. */
export function inKeyOrder<T extends Target>(targets: readonly T[]): T[] {
  const distinct = new Map(targets.map((target) => [target.key.sk, target]))
  return [...distinct.values()].sort((a, b) => compareKeys(a.key.sk, b.key.sk))
}
