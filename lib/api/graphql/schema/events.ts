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
import { apiType } from '../../../model/manifest/conventions'
import type { Model } from '../../../model/definitions'
import { isLegalName, type Type } from '../../../model/manifest/manifest'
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
  if (entities.length === 0 || (isClosed && !registry.model.manifest.conventions?.eventQueries)) return []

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

/** Booster's name for one of these types, unless the app has taken it. */
function freeName({ model }: Registry, name: string): string {
  const { enums, shapes, conventions } = model.manifest
  const isDeclared = Object.hasOwn(enums, name) || shapes[name]?.fields.length
  return isDeclared && (!conventions?.eventQueries || namesInApi(model).has(name)) ? `Varve${name}` : name
}

/** The shapes and enums that a client can send or be sent. */
function namesInApi({ manifest, commands, queries, readModels }: Model): Set<string> {
  const names = new Set([...commands.keys(), ...queries.keys(), ...readModels.keys()])
  const add = (type: Type): unknown => ('of' in type ? add(type.of) : 'name' in type && names.add(type.name))
  for (const name of names) {
    const { fields = [], result } = manifest.shapes[name] ?? {}
    for (const { type, hidden } of fields) if (!hidden) add(apiType(manifest, type))
    if (result) add(apiType(manifest, result))
  }
  return names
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
