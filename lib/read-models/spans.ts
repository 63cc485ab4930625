import { elementsOf, isDigits } from '../model/filters/compare'
import { isRecord } from '../model/values/record'
import { compareKeys, separator } from '../store/keys'
import { parseDate } from '../model/values/dates'
import { isShared, maxValueKeyBytes, rank, type SortValue, sortValue, valueKey } from './value-key'

/** A stretch of sort keys that begin with a value key and a separator. No key equals either end. */
export interface Span {
  readonly from: string
  readonly to: string
  /** Present when the span is one value key: the values that were asked for. */
  readonly values?: readonly SortValue[]
}

/** Sorted and disjoint. `undefined` is everything. */
export type Spans = readonly Span[] | undefined

/** The character after the separator: `key + pastSeparator` follows all that begins with `key + separator`. */
export const pastSeparator = '$'

/**
 * Where a field's value lies in every row that a filter selects. It may cover more than the filter does,
 * and never less: the evaluator still decides on each row. The filter must have passed `compileFilter`.
 */
export function spansOf(filter: unknown, path: readonly string[]): Spans {
  if (!isRecord(filter)) return undefined
  const [field, ...below] = path
  const terms = Object.entries(filter).map(([key, operand]): Spans => {
    if (Array.isArray(operand) && (key === 'and' || key === 'or')) {
      const branches = operand.filter(isRecord).map((branch) => spansOf(branch, path))
      if (key === 'and') return branches.reduce(intersect, undefined)
      return branches.every((spans) => spans !== undefined) ? unite(branches.flat()) : undefined
    }
    if (field !== undefined) return key === field ? spansOf(operand, below) : undefined
    return isRecord(operand) ? undefined : operatorSpans(key, operand)
  })
  return terms.reduce(intersect, undefined)
}

/** The values that the spans stand for, if they hold no range. */
export function valuesIn(spans: Spans): SortValue[] | undefined {
  return spans?.every(({ values }) => values) ? spans.flatMap(({ values }) => values ?? []) : undefined
}

function operatorSpans(operator: string, operand: unknown): Spans {
  switch (operator) {
    case 'eq':
      return unite(readings(operand).map(point))
    case 'in':
      return unite((elementsOf(operand) ?? []).flatMap(readings).map(point))
    case 'isDefined':
      return operand === false ? [point(null)] : undefined
    case 'gt':
    case 'gte':
    case 'lt':
    case 'lte':
      return unite(readings(operand).map((value) => beyond(operator, value)))
    case 'beginsWith': {
      const start = operand as string
      // Half of a surrogate pair begins texts that sort far from it.
      if (/\p{Surrogate}/u.test(start)) return undefined
      return [{ from: point(start).from, to: point(start + '\u{10FFFF}'.repeat(maxValueKeyBytes / 4)).to }]
    }
    default:
      return undefined
  }
}

/** As in `compare`, text also stands for the Date or the bigint that it spells. */
function readings(operand: unknown): SortValue[] {
  const spelt = isDigits(operand) ? BigInt(operand) : typeof operand === 'string' ? parseDate(operand) : undefined
  return (spelt === undefined ? [operand] : [spelt, operand]).map(sortValue)
}

function point(value: SortValue): Span {
  const key = valueKey(value)
  return { from: key + separator, to: key + pastSeparator, values: [value] }
}

/** Only values of one rank compare, and each rank's keys begin with its digit. */
function beyond(operator: 'gt' | 'gte' | 'lt' | 'lte', value: SortValue): Span {
  const { from, to } = point(value)
  const inclusive = operator.endsWith('e') || isShared(valueKey(value))
  return operator.startsWith('g')
    ? { from: inclusive ? from : to, to: String(rank(value) + 1) }
    : { from: String(rank(value)), to: inclusive ? to : from }
}

function unite(spans: readonly Span[]): Span[] {
  const united: { from: string; to: string; values?: SortValue[] }[] = []
  for (const { from, to, values } of spans.toSorted((a, b) => compareKeys(a.from, b.from))) {
    const last = united.at(-1)
    if (!last || compareKeys(from, last.to) >= 0) {
      united.push({ from, to, values: values && [...values] })
      continue
    }
    last.to = highest(last.to, to)
    if (values) for (const value of values) last.values?.push(value)
    else last.values = undefined
  }
  return united
}

function intersect(left: Spans, right: Spans): Spans {
  if (!left || !right) return left ?? right
  const common: Span[] = []
  for (let l = 0, r = 0; l < left.length && r < right.length;) {
    const [a, b] = [left[l], right[r]] as [Span, Span]
    const [from, to] = [highest(a.from, b.from), lowest(a.to, b.to)]
    if (compareKeys(from, to) < 0) common.push({ from, to, values: a.values ?? b.values })
    if (to === a.to) l++
    else r++
  }
  return common
}

export function highest(a: string, b: string): string {
  return compareKeys(a, b) > 0 ? a : b
}

export function lowest(a: string, b: string): string {
  return compareKeys(a, b) < 0 ? a : b
}
