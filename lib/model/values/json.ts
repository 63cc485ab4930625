import * as types from 'node:util/types'
import type { Json } from './codec'

/** A value as a client sees it: Dates and bigints as text, a Set as an array, a Map as an array of pairs. */
export function toPlainJson(value: unknown): Json {
  return JSON.parse(JSON.stringify(value, replace) ?? 'null') as Json
}

function replace(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return value.toString()
  return types.isMap(value) || types.isSet(value) ? [...value] : value
}
