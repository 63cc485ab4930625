import * as types from 'node:util/types'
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
import { isDigits } from '../../../model/filters/compare'
import type { Manifest } from '../../../model/manifest/manifest'
import { parseDate } from '../../../model/values/dates'

function readDate(value: unknown): Date {
  const date = typeof value === 'string' ? parseDate(value) : value
  if (types.isDate(date) && !Number.isNaN(date.getTime())) return date
  throw new GraphQLError('A Date must be ISO 8601 text, such as "2026-01-31T09:30:00Z".')
}

function readLooseDate(value: unknown): Date {
  return readDate(typeof value === 'string' ? (parseDate(value) ?? new Date(value)) : value)
}

function readBigInt(value: unknown): bigint {
  if (typeof value === 'bigint' || isDigits(value) || Number.isSafeInteger(value)) return BigInt(value as string)
  throw new GraphQLError('A BigInt must be a whole number, as text if it is past 2^53.')
}

const GraphQLDate = new GraphQLScalarType({
  name: 'Date',
  description: 'An instant, as ISO 8601 text. Text without an offset is UTC.',
  serialize: (value) => readDate(value).toISOString(),
  parseValue: readDate,
})

const GraphQLLooseDate = new GraphQLScalarType({
  name: 'Date',
  description: 'An instant. It is sent as ISO 8601 text, and taken as any text that JavaScript reads as a date.',
  serialize: (value) => readLooseDate(value).toISOString(),
  parseValue: readLooseDate,
})

const GraphQLBigInt = new GraphQLScalarType({
  name: 'BigInt',
  description: 'A whole number of any size, as decimal text.',
  serialize: (value) => readBigInt(value).toString(),
  parseValue: readBigInt,
  // A literal's digits are still text here, and so still exact.
  parseLiteral: (node) => readBigInt(node.kind === Kind.INT ? node.value : valueFromASTUntyped(node)),
})

/** It sends what it is given. A resolver passes the app's values through `toOutput` first. */
export const GraphQLJSON = new GraphQLScalarType({
  name: 'JSON',
  description: 'Any JSON value.',
})

const scalars = {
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

/** The kinds of type in the manifest that are scalars in GraphQL. */
export type ScalarKind = keyof typeof scalars

export function scalarType({ conventions }: Manifest, kind: ScalarKind): GraphQLScalarType {
  return kind === 'date' && conventions?.looseDates ? GraphQLLooseDate : scalars[kind]
}
