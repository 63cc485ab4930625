import {
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLList,
  type GraphQLNamedInputType,
  GraphQLNonNull,
  type GraphQLScalarType,
} from 'graphql'
import { apiType } from '../../../model/manifest/api-types'
import type { Location, Type } from '../../../model/manifest/manifest'
import { inputFields } from '../../../model/values/input'
import { enumType } from './enums'
import type { Origin, Registry } from './registry'
import { GraphQLJSON } from './scalars'

export function inputObject(
  registry: Registry,
  name: string,
  origin: Origin,
  fields: (self: GraphQLInputObjectType) => Record<string, GraphQLInputType>,
): GraphQLInputObjectType {
  return registry.type(name, origin, () => {
    const configs = (): GraphQLInputFieldConfigMap =>
      Object.fromEntries(Object.entries(fields(self)).map(([field, type]) => [field, { type }]))
    const self: GraphQLInputObjectType = new GraphQLInputObjectType({ name, fields: configs })
    return self
  })
}

/** `<Name>Input`, or JSON for a shape with no fields, which GraphQL cannot describe. */
export function shapeInput(registry: Registry, name: string): GraphQLInputObjectType | GraphQLScalarType {
  const fields = inputFields(registry.model.manifest, name)
  if (fields.length === 0) return GraphQLJSON
  const origin = registry.from(name, 'the input of')
  return inputObject(registry, `${name}Input`, origin, () =>
    Object.fromEntries(
      fields.map(({ name, type, defaulted }) => [
        name,
        inputType(registry, defaulted ? { ...type, optional: true } : type, origin.at),
      ]),
    ),
  )
}

function inputType(registry: Registry, type: Type, at: Location | undefined): GraphQLInputType {
  const bare = bareType(registry, apiType(registry.model.manifest, type), at)
  return type.optional || type.nullable || type.kind === 'void' ? bare : new GraphQLNonNull(bare)
}

function bareType(
  registry: Registry,
  type: Type,
  at: Location | undefined,
): GraphQLNamedInputType | GraphQLList<GraphQLInputType> {
  switch (type.kind) {
    case 'array':
    case 'set':
      return new GraphQLList(inputType(registry, registry.model.dialect.inputElement(type.of), at))
    case 'enum':
      return enumType(registry, type.name, at)
    case 'object':
      return shapeInput(registry, type.name)
    case 'union':
      // GraphQL has no input unions. The dispatcher picks the member by `__typename`, and checks it.
      return GraphQLJSON
    default:
      return registry.scalars[type.kind]
  }
}
