import * as types from 'node:util/types'
import { compareKeys } from '../../store/keys'
import { parseDate } from '../values/dates'
import { isRecord } from '../values/record'

export function isAbsent(value: unknown): value is null | undefined {
  return value === null || value === undefined
}

export function ownField(value: unknown, name: string): unknown {
  return isRecord(value) && Object.hasOwn(value, name) ? value[name] : undefined
}

export function elementsOf(value: unknown): unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[]
  return types.isSet(value) ? [...value] : undefined
}

/**
 * Below 0 when `value` comes before `operand`, and NaN when the two have no order, so that every
 * comparison with the result is false. An operand may give a Date or a bigint as text, as JSON must.
 */
export function compare(value: unknown, operand: unknown): number {
  if (typeof value === 'string') return typeof operand === 'string' ? compareKeys(value, operand) : NaN
  if (typeof value === 'boolean') return typeof operand === 'boolean' ? Number(value) - Number(operand) : NaN
  if (types.isDate(value)) {
    const date = typeof operand === 'string' ? parseDate(operand) : operand
    return types.isDate(date) ? value.getTime() - date.getTime() : NaN
  }
  const number = typeof value === 'bigint' && isDigits(operand) ? BigInt(operand) : operand
  if (!isNumeric(value) || !isNumeric(number)) return NaN
  return value < number ? -1 : value > number ? 1 : value >= number ? 0 : NaN
}

/** A missing field equals `null`. */
export function equals(value: unknown, operand: unknown): boolean {
  return isAbsent(operand) ? isAbsent(value) : compare(value, operand) === 0
}

/** Answers as `equals` does for any of the operands, in a time that does not depend on how many there are. */
export function equalsOneOf(operands: readonly unknown[]): (value: unknown) => boolean {
  const keysByKind = new Map<string, Set<unknown>>()
  return (value) => {
    const kind = isAbsent(value) ? 'absent' : types.isDate(value) ? 'date' : typeof value
    let keys = keysByKind.get(kind)
    if (!keys) keysByKind.set(kind, (keys = new Set(operands.map((operand) => keyAs(kind, operand)))))
    const key = keyAs(kind, value)
    return key !== undefined && !Number.isNaN(key) && keys.has(key)
  }
}

/** What an operand shares with exactly those values of a kind that equal it. Nothing if none does. */
function keyAs(kind: string, operand: unknown): unknown {
  switch (kind) {
    case 'absent':
      return isAbsent(operand) || undefined
    case 'string':
    case 'boolean':
      return typeof operand === kind ? operand : undefined
    case 'number':
      return isNumeric(operand) && compare(Number(operand), operand) === 0 ? Number(operand) : undefined
    case 'bigint': {
      const isWhole = typeof operand === 'bigint' || isDigits(operand) || Number.isInteger(operand)
      // As text, since a Set hashes only the lowest bits of a bigint.
      return isWhole ? BigInt(operand as string).toString(16) : undefined
    }
    case 'date': {
      const date = typeof operand === 'string' ? parseDate(operand) : operand
      return types.isDate(date) ? date.getTime() : undefined
    }
    default:
      return undefined
  }
}

export function isDigits(value: unknown): value is string {
  return typeof value === 'string' && /^-?\d{1,1000}$/.test(value)
}

function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint'
}
