import { GraphQLID, GraphQLInt, GraphQLList, GraphQLNonNull, GraphQLObjectType, type GraphQLOutputType } from 'graphql'
import { isAbsent } from '../../../model/filters/compare'
import { apiType } from '../../../model/manifest/api-types'
import type { Field } from '../../../model/manifest/manifest'
import { dispatchGet, dispatchList, dispatchSequence } from '../../../read-models/dispatch'
import type { ListRequest, RowPage } from '../../../read-models/list'
import { aggregateQuery } from './aggregates'
import { enumType } from './enums'
import { listFilter, rowFilter } from './filters'
import { queryNames } from './names'
import { objectType } from './outputs'
import type { Registry } from './registry'
import type { RootField } from './root-field'
import { GraphQLJSON, type ScalarKind } from './scalars'
import { sortBy } from './sorting'

export function queryFields(registry: Registry): RootField[] {
  return [...registry.model.readModels.values()].flatMap(({ name, sequence, aggregates }) => [
    ...readModelQueries(registry, name, sequence),
    ...(aggregates ? [aggregateQuery(registry, name)] : []),
  ])
}

function readModelQueries(registry: Registry, name: string, sequence: Field | undefined): RootField[] {
  const { byId, all, paged } = queryNames(name, registry.model.dialect)
  return [
    {
      name: byId,
      ...registry.from(name, 'the query by id of'),
      define: () => (sequence ? sequenceById(registry, name, sequence) : rowById(registry, name)),
    },
    {
      name: all,
      ...registry.from(name, 'the list of'),
      define: () => ({
        type: rows(registry, name),
        args: { filter: { type: rowFilter(registry, name) } },
        deprecationReason: `Use ${paged}, which can be sorted and paged.`,
        resolve: async (_, { filter }: ListRequest, { runtime, caller }) =>
          (await dispatchList(runtime, caller, { name, filter })).items,
      }),
    },
    {
      name: paged,
      ...registry.from(name, 'the paged list of'),
      define: () => ({
        type: new GraphQLNonNull(connection(registry, name)),
        args: {
          filter: { type: listFilter(registry, name) },
          limit: { type: GraphQLInt },
          sortBy: { type: sortBy(registry, name) },
          afterCursor: { type: GraphQLJSON },
        },
        resolve: (_, request: ListRequest, { runtime, caller }) =>
          dispatchList(runtime, caller, { ...request, name, limit: request.limit ?? undefined }),
      }),
    },
  ]
}

function rowById(registry: Registry, name: string): ReturnType<RootField['define']> {
  return {
    type: objectType(registry, name),
    args: { id: { type: new GraphQLNonNull(GraphQLID) } },
    resolve: (_, { id }: { id: string }, { runtime, caller }) => dispatchGet(runtime, caller, { name, id }),
  }
}

function sequenceById(registry: Registry, name: string, field: Field): ReturnType<RootField['define']> {
  const { manifest, dialect } = registry.model
  const type = apiType(manifest, dialect.sequenceKey(field.type))
  const valueType =
    type.kind === 'enum'
      ? enumType(registry, type.name, manifest.shapes[name]?.at)
      : registry.scalars[type.kind as ScalarKind]
  return {
    type: rows(registry, name),
    args: { id: { type: new GraphQLNonNull(GraphQLID) }, [field.name]: { type: valueType } },
    resolve: (_, args: { id: string } & Record<string, unknown>, { runtime, caller }) => {
      const value = args[field.name]
      const sequenceKey = isAbsent(value) ? undefined : { name: field.name, value }
      return dispatchSequence(runtime, caller, { name, id: args.id, sequenceKey })
    },
  }
}

function rows(registry: Registry, readModel: string): GraphQLOutputType {
  return new GraphQLNonNull(new GraphQLList(new GraphQLNonNull(objectType(registry, readModel))))
}

function connection(registry: Registry, readModel: string): GraphQLObjectType {
  return registry.type(
    `${readModel}Connection`,
    registry.from(readModel, 'a page of'),
    (name) =>
      new GraphQLObjectType<RowPage>({
        name,
        fields: () => ({
          items: { type: rows(registry, readModel) },
          count: {
            type: new GraphQLNonNull(GraphQLInt),
            description: 'How many items this page holds.',
            resolve: ({ items }) => items.length,
          },
          cursor: { type: GraphQLJSON, description: 'The afterCursor of the next page. Null on the last.' },
        }),
      }),
  )
}
