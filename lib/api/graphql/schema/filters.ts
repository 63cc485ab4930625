import { GraphQLBoolean, type GraphQLInputObjectType, type GraphQLInputType, GraphQLList, GraphQLString } from 'graphql'
import { apiType, isUntyped } from '../../../model/manifest/conventions'
import type { Location, Manifest, Type } from '../../../model/manifest/manifest'
import { inputFields } from '../../../model/values/input'
import { enumType } from './enums'
import { inputObject } from './inputs'
import type { Registry } from './registry'
import { GraphQLJSON, scalarType } from './scalars'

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
  const { manifest } = registry.model
  if (type.untypedFilter || isUntyped(manifest, type)) return GraphQLJSON
  if (type.kind === 'map' && manifest.conventions?.asJson) return GraphQLJSON
  switch (type.kind) {
    case 'json':
    case 'union':
    case 'void':
      return GraphQLJSON
    case 'object':
      return shapeFilter(
        registry,
        type.name,
        `${stemOf(manifest, type.name)}PropertyFilter`,
        'the field filter of',
        presence,
      )
    case 'enum': {
      const values = enumType(registry, type.name, at)
      const origin = { what: `the filter of the enum ${type.name}`, at }
      const terms = { ...equality(values), ...oneOf(values), ...presence }
      return inputObject(registry, `${stemOf(manifest, type.name)}PropertyFilter`, origin, () => terms)
    }
    case 'array':
    case 'set':
      return arrayFilter(registry, type.of, at)
    default: {
      const { stem, terms } = scalarFilters[type.kind]
      const origin = { what: `Varve's filter of ${stem} fields` }
      return inputObject(registry, `${stem}PropertyFilter`, origin, () => ({
        ...terms(scalarType(manifest, type.kind)),
        ...presence,
      }))
    }
  }
}

function arrayFilter(registry: Registry, element: Type, at: Location | undefined): GraphQLInputType {
  const { manifest } = registry.model
  const filter = (stem: string, includes: GraphQLInputType, at?: Location): GraphQLInputType => {
    const origin = { what: `the filter of arrays of ${stem}, as ${String(includes)}`, at }
    return inputObject(registry, `${stem}ArrayPropertyFilter`, origin, () => ({ includes, ...presence }))
  }
  if (manifest.conventions?.sourceFilterNames) {
    const { kind } = apiType(manifest, element)
    const isPlain = kind === 'id' || kind === 'string' || kind === 'number' || kind === 'boolean'
    return filter(writtenName(manifest, element), isPlain ? scalarType(manifest, kind) : GraphQLJSON)
  }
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
      return filter(scalarFilters[element.kind].stem, scalarType(manifest, element.kind))
  }
}

/** A type as TypeScript writes it, as far as the manifest knows, with `_` for what is no letter: `String__`. */
function writtenName(manifest: Manifest, type: Type): string {
  if ('name' in type) return stemOf(manifest, type.name)
  if (type.kind === 'array') return `${writtenName(manifest, type.of)}__`
  const { kind } = type
  return kind === 'json' || kind === 'void' || kind === 'set' ? 'Any' : scalarFilters[kind].stem
}

/** How the names of a shape's or an enum's filters begin. Two that differ only in digits keep their digits. */
function stemOf({ conventions, shapes, enums }: Manifest, name: string): string {
  if (!conventions?.sourceFilterNames) return name
  const written = (name: string): string => name.replace(/\d/g, '_').replace(/^./, (first) => first.toUpperCase())
  const stem = written(name)
  const isShared = Object.keys({ ...shapes, ...enums }).some((other) => other !== name && written(other) === stem)
  return isShared ? name : stem
}
