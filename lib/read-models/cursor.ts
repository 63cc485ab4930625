import { InvalidParameterError } from '../errors/errors'
import { isAbsent, isDigits, isRecord } from '../filters/compare'
import { checkedId } from '../store/keys'
import type { Json } from '../values/codec'
import type { Order, Position, SortValue } from './order'

/**
 * A cursor is a position and nothing else. The read model, the filter and the keys to read all come
 * from the request, so a forged cursor can only start the same list somewhere else.
 */
export type ListCursor = { id: string; sortBy?: string; value?: Json }

const maxDepth = 128

export function writeCursor(order: Order, { id, value }: Position): ListCursor {
  return order.path.length === 0 ? { id } : { id, sortBy: describe(order), value: encode(value) }
}

export function readCursor(order: Order, cursor: unknown): Position | undefined {
  if (isAbsent(cursor)) return undefined
  if (!isRecord(cursor)) return malformed()
  const id = checkedId(cursor.id, 'afterCursor.id')
  if (cursor.sortBy !== describe(order)) {
    throw new InvalidParameterError('afterCursor comes from a list with another sortBy. Keep sortBy for every page.')
  }
  return { id, value: order.path.length === 0 ? null : decode(cursor.value, 0) }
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
  if (typeof json === 'string' || typeof json === 'boolean' || typeof json === 'number') return json
  if (Array.isArray(json) && depth < maxDepth) return json.map((element) => decode(element, depth + 1))
  if (isRecord(json) && isDigits(json.bigint)) return BigInt(json.bigint)
  if (isRecord(json) && (json.infinity === 1 || json.infinity === -1)) return json.infinity * Infinity
  return malformed()
}

function malformed(): never {
  throw new InvalidParameterError("afterCursor is not a cursor. Pass the previous page's cursor as it came.")
}
