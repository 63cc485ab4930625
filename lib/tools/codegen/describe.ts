import {
  getNamedType,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
  isInputObjectType,
  isObjectType,
  isUnionType,
} from 'graphql'
import { queryNames } from '../../api/graphql/schema/names'

export type Field = GraphQLField<unknown, unknown>

export interface ReadModel {
  readonly name: string
  readonly get: Field
  readonly list: Field
  readonly aggregate?: Field
  readonly subscribeById: Field
  readonly subscribeByFilter: Field
}

/** A schema's root fields, by the concept that each comes from. */
export interface Concepts {
  readonly commands: readonly Field[]
  readonly queries: readonly Field[]
  readonly readModels: readonly ReadModel[]
  /** The types that the client's calls take and give, by name. */
  readonly types: readonly GraphQLNamedType[]
}

export function describeSchema(schema: GraphQLSchema): Concepts {
  const fieldsOf = (root?: GraphQLObjectType | null): Field[] => Object.values(root?.getFields() ?? {})
  const commands = fieldsOf(schema.getMutationType())
  const reads = fieldsOf(schema.getQueryType())
  const subscriptions = fieldsOf(schema.getSubscriptionType())
  const queries = reads.filter(({ args }) => args.length === 1 && args[0]?.name === 'input')

  // Every read model has subscriptions, and nothing else has.
  const readModels = [...new Set(subscriptions.map(({ type }) => getNamedType(type).name))].map((name): ReadModel => {
    const { paged } = queryNames(name)
    const read = (field: string): Field | undefined => reads.find((it) => it.name === field && !queries.includes(it))
    const taking = (argument: string, fields: readonly Field[]): Field | undefined =>
      fields.find(({ type, args }) => getNamedType(type).name === name && args.some((it) => it.name === argument))
    return {
      name,
      get: taking('id', reads) as Field,
      list: read(paged) as Field,
      aggregate: read(paged.replace(/^List/, 'Aggregate')),
      subscribeById: taking('id', subscriptions) as Field,
      subscribeByFilter: taking('filter', subscriptions) as Field,
    }
  })

  const roots = [...commands, ...queries, ...readModels.flatMap(({ get, list, aggregate }) => [get, list, aggregate])]
  const used = roots.flatMap((field) => (field ? [field, ...field.args] : [])).map(({ type }) => getNamedType(type))
  const types = [...reachableFrom(used)].sort((a, b) => (a.name < b.name ? -1 : 1))
  return { commands, queries, readModels, types }
}

/** These types, and all that they contain. */
export function reachableFrom(types: readonly GraphQLNamedType[]): Set<GraphQLNamedType> {
  const found = new Set(types)
  for (const type of found) {
    if (isUnionType(type)) type.getTypes().forEach((member) => found.add(member))
    if (isObjectType(type)) Object.values(type.getFields()).forEach((field) => found.add(getNamedType(field.type)))
    if (isInputObjectType(type)) Object.values(type.getFields()).forEach((field) => found.add(getNamedType(field.type)))
  }
  return found
}
