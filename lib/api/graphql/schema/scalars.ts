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
import type { Dialect } from '../../../model/dialect'
import type { Type } from '../../../model/manifest/manifest'

function dateScalar({ dates }: Dialect): GraphQLScalarType {
  function parseValue(value: unknown): Date {
    const date = typeof value === 'string' ? dates.parse(value) : value
    if (types.isDate(date) && !Number.isNaN(date.getTime())) return date
    throw new GraphQLError('A Date must be ISO 8601 text, such as "2026-01-31T09:30:00Z".')
  }
  const serialize = (value: unknown): string => parseValue(value).toISOString()
  return new GraphQLScalarType({ name: 'Date', description: dates.description, serialize, parseValue })
}

function readBigInt(value: unknown): bigint {
  if (typeof value === 'bigint' || isDigits(value) || Number.isSafeInteger(value)) return BigInt(value as string)
  throw new GraphQLError('A BigInt must be a whole number, as text if it is past 2^53.')
}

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

/** The kinds of type in the manifest that are scalars in GraphQL. */
export type ScalarKind = Exclude<Type['kind'], 'array' | 'set' | 'enum' | 'object' | 'union'>

export function createScalars(dialect: Dialect): Record<ScalarKind, GraphQLScalarType> {
  const builtIn = { id: GraphQLID, string: GraphQLString, number: GraphQLFloat, boolean: GraphQLBoolean }
  const json = { json: GraphQLJSON, map: GraphQLJSON, void: GraphQLJSON }
  return { ...builtIn, ...json, bigint: GraphQLBigInt, date: dateScalar(dialect) }
}
