import { InvalidParameterError } from '../base/errors'
import { isAbsent, isDigits } from '../model/filters/compare'
import { isRecord } from '../model/values/record'
import { checkedId } from '../store/keys'
import type { Json } from '../model/values/codec'
import type { Order, Position } from './order'
import type { SortValue } from './value-key'

/**
 * A cursor is a position and nothing else. The read model, the filter and the keys to read all come
 * from the request, so a forged cursor can only start the same list somewhere else.
 */
export type ListCursor = { id: string; sortBy?: string; value?: Json; sequence?: Json }

const maxDepth = 128

export function writeCursor(order: Order, { id, value, sequence }: Position): ListCursor {
  const row = sequence === undefined ? { id } : { id, sequence: encode(sequence) }
  return order.path.length === 0 ? row : { ...row, sortBy: describe(order), value: encode(value) }
}

export function readCursor(order: Order, cursor: unknown): Position | undefined {
  if (isAbsent(cursor)) return undefined
  if (!isRecord(cursor)) return malformedCursor()
  const id = checkedId(cursor.id, 'afterCursor.id')
  if (cursor.sortBy !== describe(order)) {
    throw new InvalidParameterError('afterCursor comes from a list with another sortBy. Keep sortBy for every page.')
  }
  const sequence = cursor.sequence === undefined ? undefined : decode(cursor.sequence, 0)
  return { id, value: order.path.length === 0 ? null : decode(cursor.value, 0), sequence }
}

function describe({ path, descending }: Order): string | undefined {
  return path.length === 0 ? undefined : `${path.join('.')} ${descending ? 'DESC' : 'ASC'}`
}

function encode(value: SortValue): Json {
  if (Array.isArray(value)) return value.map(encode)
  if (typeof value === 'bigint') return { bigint: value.toString() }
  return value === Infinity || value === -Infinity ? { infinity: Math.sign(value) } : value
}

function decode(json: unknown, depth: number): SortValue {
  if (isAbsent(json)) return null
  if (Number.isNaN(json)) return malformedCursor()
  if (typeof json === 'string' || typeof json === 'boolean' || typeof json === 'number') return json
  if (Array.isArray(json) && depth < maxDepth) return json.map((element) => decode(element, depth + 1))
  if (isRecord(json) && isDigits(json.bigint)) return BigInt(json.bigint)
  if (isRecord(json) && (json.infinity === 1 || json.infinity === -1)) return json.infinity * Infinity
  return malformedCursor()
}

export function malformedCursor(): never {
  throw new InvalidParameterError("afterCursor is not a cursor. Pass the previous page's cursor as it came.")
}
