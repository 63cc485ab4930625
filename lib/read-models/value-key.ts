import * as types from 'node:util/types'
import { elementsOf } from '../model/filters/compare'
import { isRecord } from '../model/values/record'
import { escapeKey } from '../store/keys'

/** A field's value, reduced to what orders it. */
export type SortValue = null | boolean | number | bigint | string | SortValue[]

/** Two value keys and an id fit in one sort key. */
export const maxValueKeyBytes = 240

/** The value at a path such as `['address', 'city']`. */
export function valueAt(row: object, path: readonly string[]): SortValue {
  let value: unknown = row
  for (const name of path) value = isRecord(value) && Object.hasOwn(value, name) ? value[name] : undefined
  return sortValue(value)
}

export function sortValue(value: unknown): SortValue {
  if (typeof value === 'string' || typeof value === 'boolean' || typeof value === 'bigint') return value
  if (typeof value === 'number') return Number.isNaN(value) ? null : value
  if (types.isDate(value)) return sortValue(value.getTime())
  return elementsOf(value)?.map(sortValue) ?? null
}

/** A field can hold values of several types. They go in this order: nothing, booleans, numbers, text, lists. */
export function rank(value: SortValue): number {
  if (value === null) return 0
  if (Array.isArray(value)) return 4
  return typeof value === 'boolean' ? 1 : typeof value === 'string' ? 3 : 2
}

/** A part of a key that sorts as the value does. Different values get different keys, unless `isShared`. */
export function valueKey(value: SortValue): string {
  if (value === null || Array.isArray(value)) return String(rank(value))
  if (typeof value === 'boolean') return `${rank(value)}${Number(value)}`
  return shorten(`${rank(value)}${typeof value === 'string' ? escapeKey(value) : numberKey(value)}`)
}

/** Whether the key stands for several values, among which it keeps no order: long ones that begin alike, or lists. */
export function isShared(key: string): boolean {
  return key === valueKey([]) || Buffer.byteLength(key) >= maxValueKeyBytes
}

/** Keeps the character that crosses the limit. Without it, a key would fall below those with a narrower one there. */
function shorten(key: string): string {
  let bytes = 0
  let length = 0
  for (const character of key) {
    if (bytes >= maxValueKeyBytes) break
    bytes += Buffer.byteLength(character)
    length += character.length
  }
  return key.slice(0, length)
}

/** Sign, decimal exponent, digits: one exact order for numbers and bigints. Below zero the digits are inverted. */
function numberKey(value: number | bigint): string {
  if (value === -Infinity) return 'a'
  if (value === Infinity) return 'e'
  if (value === 0 || value === 0n) return 'c'
  const magnitude = exponentAndDigits(value < 0 ? -value : value)
  return value > 0 ? `d${magnitude}` : `b${magnitude.replace(/\d/g, (digit) => String(9 - Number(digit)))}~`
}

const exponentBias = 5_000_000

function exponentAndDigits(value: number | bigint): string {
  if (typeof value === 'number' && !Number.isInteger(value)) {
    const [digits, exponent] = value.toExponential().split('e') as [string, string]
    return `${exponentBias + Number(exponent)}${digits.replace('.', '')}`
  }
  const digits = BigInt(value).toString()
  let end = digits.length
  while (digits[end - 1] === '0') end--
  return `${exponentBias + digits.length - 1}${digits.slice(0, end)}`
}
