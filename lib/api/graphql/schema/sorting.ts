import { GraphQLEnumType, type GraphQLInputObjectType, type GraphQLInputType } from 'graphql'
import { apiType } from '../../../model/manifest/api-types'
import type { Type } from '../../../model/manifest/manifest'
import { inputFields } from '../../../model/values/input'
import { inputObject } from './inputs'
import type { Registry } from './registry'

export function sortBy(registry: Registry, readModel: string): GraphQLInputObjectType {
  return shapeSort(registry, readModel, `${readModel}SortBy`, 'the sort order of')
}

function shapeSort(registry: Registry, shape: string, name: string, role: string): GraphQLInputObjectType {
  const fields = inputFields(registry.model.manifest, shape)
  return inputObject(registry, name, registry.from(shape, role), () =>
    Object.fromEntries(
      fields.map(({ name, type }) => [name, fieldSort(registry, apiType(registry.model.manifest, type))]),
    ),
  )
}

function fieldSort(registry: Registry, type: Type): GraphQLInputType {
  if (type.kind === 'object' && inputFields(registry.model.manifest, type.name).length > 0) {
    return shapeSort(registry, type.name, `${type.name}PropertySortBy`, 'the field sort order of')
  }
  const origin = { what: "Varve's enum of sort directions" }
  return registry.type('orderProperty', origin, (name) => new GraphQLEnumType({ name, values: { ASC: {}, DESC: {} } }))
}
