import type { EventType } from '../../model/plugin'
import type { Conventions } from './conventions'
import { isoDate, readDate } from './dates'
import { readNumber } from './numbers'
import { quote } from './options'

export type Field = EventType['fields'][number]

const booleans = new Map([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, false] as const),
])

/** What databases and statistics programs write for no value. In a text field it is text. */
const noValue = /^(null|n\/?a|\\N|)$/i

/** Names match whatever their case, and whatever stands between their words. */
export function loosely(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')
}

/** Turns a cell into the JSON that its field takes. Text that fits no rule is left for the event's own check to refuse. */
export function convertCell(cell: string, field: Field, { types }: EventType, conventions: Conventions): unknown {
  const { name, type } = field
  const absent = type.nullable && !type.optional && !field.defaulted ? null : undefined
  if (type.kind === 'string') {
    return cell === '' && (type.optional || type.nullable || field.defaulted) ? absent : unwrap(cell)
  }
  const text = bare(cell)
  if (text === '') return absent
  if (type.kind === 'id') return text
  if (type.kind === 'enum') return member(text, types.enums[type.name] ?? {}) ?? (noValue.test(text) ? absent : text)
  if (type.kind !== 'json' && noValue.test(text)) return absent

  const refuse = (expected: string): never => {
    throw new Error(`${name} must be ${expected}, but is ${quote(text)}.`)
  }
  const { decimal = 'point', dateOrder = 'dmy', firstYear } = conventions
  switch (type.kind) {
    case 'boolean':
      return booleans.get(text.toLowerCase()) ?? refuse('true, false, yes, no, 1 or 0')
    case 'number': {
      const digits =
        readNumber(text, decimal) ?? refuse(/\d[.,]\d/.test(text) ? `a number with a decimal ${decimal}` : 'a number')
      const isRounded = /^-?\d+(\.0+)?$/.test(digits) && !Number.isSafeInteger(Number(digits))
      return isRounded ? refuse('below 2^53, or a bigint field') : Number(digits)
    }
    case 'bigint':
      return /^(-?\d+)(\.0+)?$/.exec(readNumber(text, decimal) ?? '')?.[1] ?? refuse('a whole number')
    case 'date':
      return isoDate(readDate(text, dateOrder) ?? refuse('a date, such as 2026-01-31'), firstYear)
    default:
      if (type.kind === 'json' && !/^[[{]/.test(text)) return cell
      try {
        return JSON.parse(text)
      } catch {
        return refuse('JSON')
      }
  }
}

/** What is read of a cell whose field is not a string. */
export function bare(cell: string): string {
  return unwrap(cell.trim())
}

/** `="08075"` is how an export keeps a spreadsheet from dropping the zero. */
function unwrap(cell: string): string {
  return cell.startsWith('="') ? (/^="([^"]*)"$/.exec(cell)?.[1] ?? cell) : cell
}

function member(text: string, members: Readonly<Record<string, string | number>>): string | number | undefined {
  const entries = Object.entries(members)
  const exact = entries.find(([, value]) => String(value) === text) ?? entries.find(([name]) => name === text)
  if (exact) return exact[1]
  // Only case and spacing: `A-` is not `A+`.
  const fold = (word: string | number): string => String(word).toLowerCase().replace(/[\s_]/g, '')
  const close = entries.filter((entry) => entry.some((word) => fold(word) === fold(text)))
  return close.length === 1 ? close[0]?.[1] : undefined
}
