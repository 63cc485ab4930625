import { GraphQLBoolean, type GraphQLInputObjectType, type GraphQLInputType, GraphQLList, GraphQLString } from 'graphql'
import { isUntyped } from '../../../model/manifest/api-types'
import type { Location, Type } from '../../../model/manifest/manifest'
import { inputFields } from '../../../model/values/input'
import { enumType } from './enums'
import { inputObject } from './inputs'
import type { Registry } from './registry'
import { GraphQLJSON } from './scalars'

type Terms = Record<string, GraphQLInputType>

const presence: Terms = { isDefined: GraphQLBoolean }
const equality = (type: GraphQLInputType): Terms => ({ eq: type, ne: type })
const ordering = (type: GraphQLInputType): Terms => ({ lte: type, lt: type, gte: type, gt: type })
const oneOf = (type: GraphQLInputType): Terms => ({ in: new GraphQLList(type) })
const ordered = (type: GraphQLInputType): Terms => ({ ...equality(type), ...ordering(type), ...oneOf(type) })
const text: Terms = { beginsWith: GraphQLString, contains: GraphQLString }

/** For each kind of scalar: how its filters' names begin, and its operators. */
const scalarFilters = {
  id: { stem: 'UUID', terms: (id) => ({ ...equality(id), ...oneOf(id), ...text }) },
  string: { stem: 'String', terms: (string) => ({ ...ordered(string), ...text, regex: string, iRegex: string }) },
  number: { stem: 'Number', terms: ordered },
  boolean: { stem: 'Boolean', terms: equality },
  bigint: { stem: 'BigInt', terms: ordered },
  date: { stem: 'Date', terms: ordered },
  map: { stem: 'Map', terms: () => ({}) },
} satisfies Record<string, { stem: string; terms: (type: GraphQLInputType) => Terms }>

/** The argument of `<Name>s`. */
export function rowFilter(registry: Registry, readModel: string): GraphQLInputObjectType {
  return shapeFilter(registry, readModel, `${readModel}Filter`, 'the filter of', presence)
}

/** The argument of `List<Name>s`. */
export function listFilter(registry: Registry, readModel: string): GraphQLInputObjectType {
  return shapeFilter(registry, readModel, `List${readModel}Filter`, 'the list filter of', {})
}

/** The argument of the subscription `<Name>s`. */
export function subscriptionFilter(registry: Registry, readModel: string): GraphQLInputObjectType {
  return shapeFilter(registry, readModel, `${readModel}SubscriptionFilter`, 'the subscription filter of', presence)
}

function shapeFilter(
  registry: Registry,
  shape: string,
  name: string,
  role: string,
  extra: Terms,
): GraphQLInputObjectType {
  const origin = registry.from(shape, role)
  return inputObject(registry, name, origin, (self) => {
    const fields = inputFields(registry.model.manifest, shape)
    const terms = Object.fromEntries(fields.map(({ name, type }) => [name, fieldFilter(registry, type, origin.at)]))
    // Fields come first, and a field called `or` takes that name from the combinator.
    return { ...terms, and: new GraphQLList(self), or: new GraphQLList(self), not: self, ...extra, ...terms }
  })
}

function fieldFilter(registry: Registry, type: Type, at: Location | undefined): GraphQLInputType {
  const { manifest, dialect } = registry.model
  if (isUntyped(manifest, type) || dialect.hasJsonFilter(type)) return GraphQLJSON
  const filterName = (name: string): string => `${dialect.filterStem(name)}PropertyFilter`
  switch (type.kind) {
    case 'json':
    case 'union':
    case 'void':
      return GraphQLJSON
    case 'object':
      return shapeFilter(registry, type.name, filterName(type.name), 'the field filter of', presence)
    case 'enum': {
      const values = enumType(registry, type.name, at)
      const origin = { what: `the filter of the enum ${type.name}`, at }
      const terms = { ...equality(values), ...oneOf(values), ...presence }
      return inputObject(registry, filterName(type.name), origin, () => terms)
    }
    case 'array':
    case 'set':
      return arrayFilter(registry, type.of, at)
    default: {
      const { stem, terms } = scalarFilters[type.kind]
      const origin = { what: `Varve's filter of ${stem} fields` }
      const operators = { ...terms(registry.scalars[type.kind]), ...presence }
      return inputObject(registry, `${stem}PropertyFilter`, origin, () => operators)
    }
  }
}

function arrayFilter(registry: Registry, element: Type, at: Location | undefined): GraphQLInputType {
  const filter = (stem: string, includes: GraphQLInputType, at?: Location): GraphQLInputType => {
    const origin = { what: `the filter of arrays of ${stem}, as ${String(includes)}`, at }
    return inputObject(registry, `${stem}ArrayPropertyFilter`, origin, () => ({ includes, ...presence }))
  }
  const ofDialect = registry.model.dialect.listFilter?.(element)
  if (ofDialect) return filter(ofDialect.stem, registry.scalars[ofDialect.includes])
  switch (element.kind) {
    case 'enum':
      return filter(element.name, enumType(registry, element.name, at), at)
    case 'object':
    case 'union':
      return filter(element.name, GraphQLJSON, at)
    case 'array':
    case 'set':
    case 'map':
    case 'json':
    case 'void':
      return filter('JSON', GraphQLJSON)
    default:
      return filter(scalarFilters[element.kind].stem, registry.scalars[element.kind])
  }
}
