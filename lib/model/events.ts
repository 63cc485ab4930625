import type { EntityDefinition, EventDefinition, HandlerDefinition } from './definitions'
import { handles } from './handlers'
import type { DecoratorRegistry, Use } from './decorator-registry'

/** The consumer that publishes. No handler's id can have a colon. */
export const publisherId = 'varve:publisher'

export function defineEvents(
  registry: DecoratorRegistry,
  entities: ReadonlyMap<string, EntityDefinition>,
  handlers: ReadonlyMap<string, HandlerDefinition>,
): Map<string, EventDefinition> {
  const events = new Map<string, EventDefinition>()
  const owners = new Map(
    [...entities.values()].flatMap(({ name, reducers }) => [...reducers.keys()].map((event) => [event, name])),
  )
  const handlersOf = ({ name, declaration }: Use<'Event' | 'Notification'>): string[] => [
    ...[...handlers.values()].filter((handler) => handles(handler, registry.storedName(name))).map(({ id }) => id),
    ...(declaration.options.publish ? [publisherId] : []),
  ]

  for (const use of registry.uses('Event')) {
    const { name } = use
    if (!('entityID' in use.type.prototype)) {
      registry.report(
        use,
        `The event ${name} does not say which entity it is about. Add the method \`entityID(): UUID\`.`,
      )
    }
    const stored = registry.storedName(name)
    events.set(stored, { kind: 'event', name: stored, entity: owners.get(stored), handlers: handlersOf(use) })
  }

  for (const use of registry.uses('Notification')) {
    const { name } = use
    const { topic = 'defaultTopic' } = use.declaration.options
    const keys = use.shape.fields.filter((field) => field.partitionKey)
    const stored = registry.storedName(name)
    if (events.has(stored)) registry.report(use, `${name} has both @Event and @Notification. Remove one.`)
    if (keys.length > 1) registry.report(use, `${name} has ${keys.length} fields with @partitionKey. Keep one.`)
    if (!/^[\w.:/-]{1,128}$/.test(topic)) {
      registry.report(use, `The topic of ${name} must be 1 to 128 letters, digits, or _ . : / -`)
    }
    events.set(stored, {
      kind: 'notification',
      name: stored,
      topic,
      partitionKey: keys[0]?.name,
      handlers: handlersOf(use),
    })
  }
  return events
}

export function unreducedMessage(event: string): string {
  return `No entity reduces ${event}. Add a static method with @reduces(${event}) to an entity, or make it a @Notification.`
}
