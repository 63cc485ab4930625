import type { EntityDefinition, EventDefinition, HandlerDefinition } from './definitions'
import { handles } from './handlers'
import type { Survey, Use } from './survey'

/** The consumer that publishes. No handler's id can have a colon. */
export const publisherId = 'varve:publisher'

export function defineEvents(
  survey: Survey,
  entities: ReadonlyMap<string, EntityDefinition>,
  handlers: ReadonlyMap<string, HandlerDefinition>,
): Map<string, EventDefinition> {
  const events = new Map<string, EventDefinition>()
  const owners = new Map(
    [...entities.values()].flatMap(({ name, reducers }) => [...reducers.keys()].map((event) => [event, name])),
  )
  const handlersOf = ({ name, declaration }: Use<'Event' | 'Notification'>): string[] => [
    ...[...handlers.values()].filter((handler) => handles(handler, survey.storedName(name))).map(({ id }) => id),
    ...(declaration.options.publish ? [publisherId] : []),
  ]

  for (const use of survey.uses('Event')) {
    const { name } = use
    if (!('entityID' in use.type.prototype)) {
      survey.report(
        use,
        `The event ${name} does not say which entity it is about. Add the method \`entityID(): UUID\`.`,
      )
    }
    const stored = survey.storedName(name)
    events.set(stored, { kind: 'event', name: stored, entity: owners.get(stored), handlers: handlersOf(use) })
  }

  for (const use of survey.uses('Notification')) {
    const { name } = use
    const { topic = 'defaultTopic' } = use.declaration.options
    const keys = use.shape.fields.filter((field) => field.partitionKey)
    const stored = survey.storedName(name)
    if (events.has(stored)) survey.report(use, `${name} has both @Event and @Notification. Remove one.`)
    if (keys.length > 1) survey.report(use, `${name} has ${keys.length} fields with @partitionKey. Keep one.`)
    if (!/^[\w.:/-]{1,128}$/.test(topic)) {
      survey.report(use, `The topic of ${name} must be 1 to 128 letters, digits, or _ . : / -`)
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
