import { GraphQLObjectType, GraphQLSchema, printSchema } from 'graphql'
import type { Model } from '../../../model/definitions'
import { asPart, measured } from '../resolvers'
import { eventFields } from './events'
import { commandFields, customQueryFields } from './handled'
import { placeholderFields } from './outputs'
import { queryFields } from './queries'
import { Registry } from './registry'
import type { RootField } from './root-field'
import { subscriptionFields } from './subscriptions'

/** An app's schema, whole or in part. The parts share their types, so none is made twice. */
export class AppSchema {
  readonly registry: Registry
  readonly queries: readonly RootField[]
  readonly mutations: readonly RootField[]
  readonly subscriptions: readonly RootField[]
  private complete: GraphQLSchema | undefined

  constructor(model: Model) {
    this.registry = new Registry(model)
    const isKept = ({ name }: RootField): boolean => !model.dialect.isOverridden(name)
    this.queries = [
      ...queryFields(this.registry).filter(isKept),
      ...customQueryFields(this.registry),
      ...eventFields(this.registry).filter(isKept),
    ]
    this.mutations = commandFields(this.registry)
    this.subscriptions = subscriptionFields(this.registry)
  }

  whole(): GraphQLSchema {
    return (this.complete ??= assemble(this.queries, this.mutations, this.subscriptions))
  }

  /** Only the root fields of these names, and the types that they lead to. */
  part(names: ReadonlySet<string>): GraphQLSchema {
    const isNamed = ({ name }: RootField): boolean => names.has(name)
    return assemble(this.queries.filter(isNamed), this.mutations.filter(isNamed), this.subscriptions.filter(isNamed))
  }
}

export function printAppSchema(model: Model): string {
  return printSchema(new AppSchema(model).whole())
}

function assemble(
  queries: readonly RootField[],
  mutations: readonly RootField[],
  subscriptions: readonly RootField[],
): GraphQLSchema {
  return new GraphQLSchema({
    query: rootType('Query', queries) ?? new GraphQLObjectType({ name: 'Query', fields: placeholderFields }),
    mutation: rootType('Mutation', mutations),
    subscription: rootType('Subscription', subscriptions),
    // The build has run checkSchema.
    assumeValid: true,
  })
}

function rootType(name: string, fields: readonly RootField[]): GraphQLObjectType | undefined {
  if (fields.length === 0) return undefined
  return new GraphQLObjectType({
    name,
    fields: Object.fromEntries(fields.map((field) => [field.name, configOf(field)])),
  })
}

function configOf({ define }: RootField): ReturnType<RootField['define']> {
  const config = define()
  return { ...config, resolve: config.resolve && measured(asPart(config.resolve)) }
}
