import { types } from 'node:util'
import {
  GraphQLBoolean,
  GraphQLError,
  GraphQLFloat,
  GraphQLID,
  GraphQLScalarType,
  GraphQLString,
  Kind,
  valueFromASTUntyped,
} from 'graphql'
import { isDigits } from '../../filters/compare'
import { parseDate } from '../../values/dates'
import { toPlainJson } from '../../values/json'

function readDate(value: unknown): Date {
  const date = typeof value === 'string' ? parseDate(value) : value
  if (types.isDate(date) && !Number.isNaN(date.getTime())) return date
  throw new GraphQLError('A Date must be ISO 8601 text, such as "2026-01-31T09:30:00Z".')
}

function readBigInt(value: unknown): bigint {
  if (typeof value === 'bigint' || isDigits(value) || Number.isSafeInteger(value)) return BigInt(value as string)
  throw new GraphQLError('A BigInt must be a whole number, as text if it is past 2^53.')
}

export const GraphQLDate = new GraphQLScalarType({
  name: 'Date',
  description: 'An instant, as ISO 8601 text. Text without an offset is UTC.',
  serialize: (value) => readDate(value).toISOString(),
  parseValue: readDate,
})

export const GraphQLBigInt = new GraphQLScalarType({
  name: 'BigInt',
  description: 'A whole number of any size, as decimal text.',
  serialize: (value) => readBigInt(value).toString(),
  parseValue: readBigInt,
  // A literal's digits are still text here, and so still exact.
  parseLiteral: (node) => readBigInt(node.kind === Kind.INT ? node.value : valueFromASTUntyped(node)),
})

export const GraphQLJSON = new GraphQLScalarType({
  name: 'JSON',
  description: 'Any JSON value.',
  serialize: toPlainJson,
})

/** By the kind of a type in the manifest. */
export const scalars = {
  id: GraphQLID,
  string: GraphQLString,
  number: GraphQLFloat,
  boolean: GraphQLBoolean,
  bigint: GraphQLBigInt,
  date: GraphQLDate,
  json: GraphQLJSON,
  map: GraphQLJSON,
  void: GraphQLJSON,
}
