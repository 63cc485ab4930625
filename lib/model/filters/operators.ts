import * as types from 'node:util/types'
import { InvalidParameterError } from '../../base/errors'
import { compare, elementsOf, equals, equalsOneOf, isAbsent, ownField } from './compare'
import { isRecord } from '../values/record'
import type { CompilePattern } from './patterns'

export type Test = (value: unknown) => boolean

export interface OperatorTools {
  readonly compilePattern: CompilePattern
  /** Throws once the filter has too many. */
  readonly countTerm: () => void
}

/** Checks its operand, which is at `path` in the filter, and makes the test of a field's value. */
type Operator = (operand: unknown, path: string, tools: OperatorTools) => Test | Promise<Test>

// An `undefined` operand is never ignored: `{ ownerId: { eq: user?.id } }` must not select every row.
export const operators: ReadonlyMap<string, Operator> = new Map<string, Operator>([
  ['eq', (operand, path) => equalTo(operand, path)],
  ['ne', (operand, path) => negate(equalTo(operand, path))],
  ['lt', ordering((order) => order < 0)],
  ['lte', ordering((order) => order <= 0)],
  ['gt', ordering((order) => order > 0)],
  ['gte', ordering((order) => order >= 0)],
  ['in', oneOf],
  ['beginsWith', text((start) => (value) => value.startsWith(start))],
  ['contains', text((part) => (value) => value.includes(part))],
  ['regex', text((pattern, path, { compilePattern }) => compilePattern(pattern, false, path))],
  ['iRegex', text((pattern, path, { compilePattern }) => compilePattern(pattern, true, path))],
  ['includes', includes],
])

export function negate(test: Test): Test {
  return (value) => !test(value)
}

export function refuse(path: string, expected: string): never {
  throw new InvalidParameterError(`${path} must be ${expected}.`)
}

function isComparable(operand: unknown): boolean {
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof operand) || types.isDate(operand)
}

const equatable = 'text, a number, a boolean, a Date or null'

function isEquatable(operand: unknown): boolean {
  return isAbsent(operand) || isComparable(operand)
}

function equalTo(operand: unknown, path: string): Test {
  if (!isEquatable(operand)) refuse(path, equatable)
  return (value) => equals(value, operand)
}

function ordering(holds: (order: number) => boolean): Operator {
  return (operand, path) => {
    if (!isComparable(operand)) refuse(path, 'text, a number or a Date')
    return (value) => holds(compare(value, operand))
  }
}

function oneOf(operand: unknown, path: string): Test {
  const options = elementsOf(operand) ?? refuse(path, 'an array')
  const misfit = options.findIndex((option) => !isEquatable(option))
  return misfit < 0 ? equalsOneOf(options) : refuse(`${path}[${misfit}]`, equatable)
}

type TextTest = (value: string) => boolean

function text(create: (operand: string, path: string, tools: OperatorTools) => TextTest | Promise<TextTest>): Operator {
  return async (operand, path, tools) => {
    const test = await create(typeof operand === 'string' ? operand : refuse(path, 'text'), path, tools)
    return (value) => typeof value === 'string' && test(value)
  }
}

/** An object matches an element that has the same values in the fields that the object names. */
function includes(operand: unknown, _path: string, { countTerm }: OperatorTools): Test {
  function like(wanted: unknown): Test {
    const list = elementsOf(wanted)
    if (!list && !isRecord(wanted)) return (value) => equals(value, wanted)
    const parts = Object.entries(list ?? (wanted as object)).map(([name, part]) => {
      countTerm()
      return { name, test: like(part) }
    })
    if (!list) return (value) => isRecord(value) && parts.every(({ name, test }) => test(ownField(value, name)))
    return (value) => {
      const elements = elementsOf(value)
      return elements?.length === list.length && parts.every(({ name, test }) => test(elements[Number(name)]))
    }
  }
  const matches = like(operand)
  return (value) => elementsOf(value)?.some((element) => matches(element)) ?? false
}
