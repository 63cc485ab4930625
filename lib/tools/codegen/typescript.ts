import {
  getNamedType,
  type GraphQLNamedType,
  type GraphQLType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isObjectType,
  isScalarType,
  isUnionType,
} from 'graphql'
import { reachableFrom } from './describe'

type Direction = 'input' | 'output'

const scalars: Record<string, string> = {
  ID: 'string',
  String: 'string',
  Int: 'number',
  Float: 'number',
  Boolean: 'boolean',
  Date: 'Date',
  BigInt: 'bigint',
}

/** Names no global but `Date`, which GraphQL reserves, so that an app's own `Array` or `Record` shadows nothing. */
export function typeReference(type: GraphQLType, direction: Direction): string {
  if (isNonNullType(type)) return presentType(type.ofType, direction)
  const present = presentType(type, direction)
  return present === 'unknown' ? present : `${present} | null`
}

export function presentType(type: GraphQLType, direction: Direction): string {
  if (isListType(type)) {
    const item = typeReference(type.ofType, direction)
    return `${direction === 'input' ? 'readonly ' : ''}${item.includes(' ') ? `(${item})` : item}[]`
  }
  const { name } = getNamedType(type)
  return isScalarType(type) ? (scalars[name] ?? 'unknown') : name
}

/** Scalars need none. */
export function typeDeclaration(type: GraphQLNamedType): string | undefined {
  const alias = (choices: string[]): string => `export type ${type.name} = ${choices.join(' | ') || 'never'}`
  const object = (fields: string[]): string => `export interface ${type.name} {\n${fields.join('\n')}\n}`

  if (isEnumType(type)) return alias(type.getValues().map(({ name }) => `'${name}'`))
  if (isUnionType(type)) return alias(type.getTypes().map(({ name }) => `({ __typename: '${name}' } & ${name})`))
  if (isInputObjectType(type)) {
    const fields = Object.values(type.getFields())
    return object(
      fields.map((it) => `${it.name}${isNonNullType(it.type) ? '' : '?'}: ${typeReference(it.type, 'input')}`),
    )
  }
  if (!isObjectType(type)) return undefined
  return object(
    Object.values(type.getFields()).map((field) => {
      const reference = typeReference(field.type, 'output')
      return reachableFrom([getNamedType(field.type)]).has(type)
        ? `/** Absent past the call's \`depth\`. */\n${field.name}?: ${reference}`
        : `${field.name}: ${reference}`
    }),
  )
}
