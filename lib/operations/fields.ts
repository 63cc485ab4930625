import { InvalidParameterError } from '../base/errors'
import type { Invocation } from '../runtime/runtime'
import { type Cursor, eventIndexes } from '../store/store'

/** Returns a field's value, or throws. */
export type Field<T> = (value: unknown, name: string) => T

export interface Operation<Input, Answer> {
  readonly fields: { readonly [Name in keyof Input]-?: Field<Input[Name]> }
  readonly run: (invocation: Invocation, input: Input) => Promise<Answer>
}

export const text: Field<string> = (value, name) => {
  if (typeof value === 'string' && value !== '' && value.length <= 1024) return value
  throw new InvalidParameterError(`"${name}" must be a string of 1 to 1,024 characters.`)
}

export const flag: Field<boolean> = (value, name) => {
  if (typeof value === 'boolean') return value
  throw new InvalidParameterError(`"${name}" must be true or false.`)
}

/** Of the event table, or of its index by time. */
export const cursor: Field<Cursor> = (value, name) => {
  const given = Object(value) as Record<string, unknown>
  const { partition, sort } = eventIndexes.byTime
  const attributes = ['pk', 'sk', ...(partition in given ? [partition, sort] : [])]
  return Object.fromEntries(attributes.map((attribute) => [attribute, text(given[attribute], `${name}.${attribute}`)]))
}

export function optional<T>(field: Field<T>): Field<T | undefined> {
  return (value, name) => (value === undefined || value === null ? undefined : field(value, name))
}

export function define<Input, Answer>(
  run: Operation<Input, Answer>['run'],
  fields: NoInfer<Operation<Input, Answer>['fields']>,
): Operation<Input, Answer> {
  return { fields, run }
}
