import { GraphQLFloat, GraphQLInt, GraphQLNonNull, GraphQLObjectType, type GraphQLOutputType } from 'graphql'
import type { Field } from '../../../model/manifest/manifest'
import { aggregatedFields } from '../../../read-models/aggregate'
import { dispatchAggregate } from '../../../read-models/dispatch'
import { listFilter } from './filters'
import { queryNames } from './names'
import { outputType } from './outputs'
import type { Registry } from './registry'
import type { RootField } from './root-field'

export function aggregateQuery(registry: Registry, name: string): RootField {
  return {
    name: queryNames(name).paged.replace(/^List/, 'Aggregate'),
    ...registry.from(name, 'the aggregate query of'),
    define: () => ({
      type: new GraphQLNonNull(aggregates(registry, name)),
      args: { filter: { type: listFilter(registry, name) } },
      resolve: (_, { filter }: { filter?: unknown }, { runtime, caller }) =>
        dispatchAggregate(runtime, caller, { name, filter }),
    }),
  }
}

function aggregates(registry: Registry, readModel: string): GraphQLObjectType {
  const { ordered, summed } = aggregatedFields(registry.model.manifest, readModel)

  function object(suffix: string, fields: () => [string, GraphQLOutputType][]): GraphQLObjectType {
    return registry.type(
      `${readModel}${suffix}`,
      registry.from(readModel, `the ${suffix.toLowerCase()} of`),
      (name) =>
        new GraphQLObjectType({
          name,
          fields: () => Object.fromEntries(fields().map(([key, type]) => [key, { type }])),
        }),
    )
  }

  /** GraphQL has no type without fields, so a figure that no field has is left out. */
  function figure(
    key: string,
    suffix: string,
    fields: readonly Field[],
    typeOf: (field: Field) => GraphQLOutputType,
  ): [string, GraphQLOutputType][] {
    if (fields.length === 0) return []
    return [[key, new GraphQLNonNull(object(suffix, () => fields.map((field) => [field.name, typeOf(field)])))]]
  }

  const always = ({ type }: Field): GraphQLOutputType =>
    outputType(registry, { ...type, optional: undefined, nullable: undefined }, undefined)
  const orNull = ({ type }: Field): GraphQLOutputType => outputType(registry, { ...type, nullable: true }, undefined)
  return object('Aggregates', () => [
    ['count', new GraphQLNonNull(GraphQLInt)],
    ...figure('sum', 'Sums', summed, always),
    ...figure('avg', 'Averages', summed, () => GraphQLFloat),
    ...figure('min', 'Extremes', ordered, orNull),
    ...figure('max', 'Extremes', ordered, orNull),
  ])
}
