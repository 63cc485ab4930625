import {
  GraphQLEnumType,
  GraphQLID,
  GraphQLInt,
  GraphQLList,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLString,
} from 'graphql'
import type { EventSearchParameters, EventSearchResponse } from '../../../events/history/events'
import { isLegalName } from '../../../model/manifest/manifest'
import { toOutput } from '../../../model/values/output'
import type { Context } from '../context'
import { measured } from '../resolvers'
import type { Registry } from './registry'
import type { RootField } from './root-field'
import { GraphQLJSON } from './scalars'

const text = { type: new GraphQLNonNull(GraphQLString) }
const id = { type: new GraphQLNonNull(GraphQLID) }
const bounds = { from: { type: GraphQLString }, to: { type: GraphQLString }, limit: { type: GraphQLInt } }

/** An app that lets nobody read events has neither query, and its schema does not list its entities and events. */
export function eventFields(registry: Registry): RootField[] {
  const entities = [...registry.model.entities.values()]
  const isClosed = entities.every(({ eventsPolicy }) => Array.isArray(eventsPolicy) && eventsPolicy.length === 0)
  if (entities.length === 0 || (isClosed && !registry.model.dialect.alwaysHasEventQueries)) return []

  const field = (name: string, argument: string, choices: string, values: string[], more = {}): RootField => ({
    name,
    what: `Varve's query ${name}`,
    define: () => ({
      type: new GraphQLList(response(registry)),
      args: { [argument]: { type: new GraphQLNonNull(names(registry, choices, values)) }, ...more, ...bounds },
      resolve,
    }),
  })
  const events = entities.flatMap(({ reducers }) => [...reducers.keys()])
  const entityNames = entities.map(({ name }) => name)
  return [
    field('eventsByEntity', 'entity', 'EntityType', entityNames, { entityID: { type: GraphQLID } }),
    ...(events.length > 0 ? [field('eventsByType', 'type', 'EventType', events)] : []),
  ]
}

async function resolve(_: unknown, parameters: EventSearchParameters, { runtime, caller }: Context): Promise<unknown> {
  const { dispatchEventSearch } = await import('../../../events/history/dispatch')
  return dispatchEventSearch(runtime, caller, parameters)
}

/** One of these types has `Varve` in front of its name if the app has taken that name. */
function freeName({ model: { manifest, dialect } }: Registry, name: string): string {
  const isDeclared = Object.hasOwn(manifest.enums, name) || manifest.shapes[name]?.fields.length
  return isDeclared && dialect.reservesName(name) ? `Varve${name}` : name
}

function names(registry: Registry, name: string, values: readonly string[]): GraphQLEnumType {
  return registry.type(
    freeName(registry, name),
    { what: `Varve's enum ${name}` },
    (name) =>
      new GraphQLEnumType({ name, values: Object.fromEntries(values.filter(isLegalName).map((it) => [it, {}])) }),
  )
}

function response(registry: Registry): GraphQLObjectType {
  const user = registry.type(freeName(registry, 'User'), { what: "Varve's type of an event's user" }, (name) => {
    const roles = { type: new GraphQLList(text.type) }
    return new GraphQLObjectType({ name, fields: { id: { type: GraphQLString }, username: text, roles } })
  })
  return registry.type(
    'EventQueryResponse',
    { what: "Varve's type of a stored event" },
    (name) =>
      new GraphQLObjectType<EventSearchResponse, Context>({
        name,
        fields: {
          type: text,
          entity: text,
          entityID: id,
          entityVersion: { type: new GraphQLNonNull(GraphQLInt) },
          requestID: id,
          user: { type: user },
          createdAt: text,
          deletedAt: { type: GraphQLString },
          value: {
            type: new GraphQLNonNull(GraphQLJSON),
            resolve: measured(({ value }) => toOutput(registry.model, value)),
          },
        },
      }),
  )
}
