import {
  GraphQLBoolean,
  type GraphQLFieldConfig,
  GraphQLList,
  type GraphQLNamedOutputType,
  GraphQLNonNull,
  GraphQLObjectType,
  type GraphQLOutputType,
  GraphQLUnionType,
} from 'graphql'
import { apiType } from '../../../model/manifest/api-types'
import type { Model } from '../../../model/definitions'
import type { Field, Location, Type } from '../../../model/manifest/manifest'
import type { Fields } from '../../../model/values/classes'
import { type Declared, declaredField, lineageOf } from '../../../model/values/hidden'
import { inputFields } from '../../../model/values/input'
import { toOutput } from '../../../model/values/output'
import type { Context } from '../context'
import { asPart, measured } from '../resolvers'
import { whenSettled } from '../settled'
import { enumType } from './enums'
import type { Registry } from './registry'

/** GraphQL has no type without fields. */
export const placeholderFields = {
  _empty: { type: GraphQLBoolean, description: 'Always null. It is here because a type must have a field.' },
}

export function outputType(registry: Registry, declared: Type, at: Location | undefined): GraphQLOutputType {
  const type = registry.model.dialect.output(declared)
  const bare = bareType(registry, apiType(registry.model.manifest, type), at)
  return type.optional || type.nullable || type.kind === 'void' ? bare : new GraphQLNonNull(bare)
}

/** What a resolver hands to GraphQL for a value of this type. */
export function exposed(model: Model, type: Type, value: unknown, declared: () => Declared): unknown {
  if (!holdsJson(apiType(model.manifest, type))) return value
  return whenSettled(value, (settled) => toOutput(model, settled, declared()))
}

/** Whether values of this type reach the client as JSON, where the schema does not choose their fields. */
function holdsJson(type: Type): boolean {
  return type.kind === 'array' || type.kind === 'set' ? holdsJson(type.of) : ['json', 'map', 'void'].includes(type.kind)
}

export function objectType(registry: Registry, name: string): GraphQLObjectType {
  const { model } = registry
  const origin = registry.from(name, 'the type')

  // A getter runs here, and so only when a client selects it.
  const config = ({ name: key, type, computed }: Field): GraphQLFieldConfig<Fields, Context> => {
    const resolve = (source: Fields): unknown =>
      exposed(model, type, source[key], () => declaredField(model, source, name, key))
    return { type: outputType(registry, type, origin.at), resolve: measured(computed ? asPart(resolve) : resolve) }
  }

  return registry.type(name, origin, () => {
    const visible = model.manifest.shapes[name]?.fields.filter((field) => !field.hidden) ?? []
    return new GraphQLObjectType({
      name,
      fields: () =>
        visible.length > 0
          ? Object.fromEntries(visible.map((field) => [field.name, config(field)]))
          : placeholderFields,
    })
  })
}

function bareType(
  registry: Registry,
  type: Type,
  at: Location | undefined,
): GraphQLNamedOutputType | GraphQLList<GraphQLOutputType> {
  switch (type.kind) {
    case 'array':
    case 'set':
      return new GraphQLList(outputType(registry, type.of, at))
    case 'enum':
      return enumType(registry, type.name, at)
    case 'object':
      return objectType(registry, type.name)
    case 'union':
      return registry.type(type.name, { what: `the union ${type.name} of ${type.members.join(', ')}`, at }, (name) => {
        const types = (): GraphQLObjectType[] => type.members.map((member) => objectType(registry, member))
        const resolveType = (value: object): string | undefined => memberOf(registry.model, type.members, value)
        return new GraphQLUnionType({ name, types, resolveType })
      })
    default:
      return registry.scalars[type.kind]
  }
}

/** Goes by the value's class or a base of it. TypeScript lets a literal pass for a class, so that goes by its fields. */
function memberOf(model: Model, members: readonly string[], value: object): string | undefined {
  const { manifest } = model
  const byClass = lineageOf(model, value).find((name) => members.includes(name))
  if (byClass !== undefined) return byClass
  const fits = (member: string): boolean =>
    inputFields(manifest, member).every(({ name, type }) => {
      const field = (value as Fields)[name]
      if (field === undefined || field === null) return type.optional ?? type.nullable
      return type.kind !== 'enum' || Object.values<unknown>(manifest.enums[type.name] ?? {}).includes(field)
    })
  const shared = (member: string): number => inputFields(manifest, member).filter(({ name }) => name in value).length
  return members.filter(fits).sort((a, b) => shared(b) - shared(a))[0]
}
