import type { HandlerDefinition } from './definitions'
import type { DecoratorRegistry } from './decorator-registry'

const validId = /^[\p{L}\p{N}_$.-]{1,128}$/u

export function defineHandlers(registry: DecoratorRegistry): Map<string, HandlerDefinition> {
  const uses = [...registry.uses('EventHandler'), ...registry.uses('GlobalEventHandler')]
  const handlers = new Map<string, HandlerDefinition>()

  // A class may carry several decorators. It is still one handler, with one checkpoint for each entity.
  for (const use of new Map(uses.map((use) => [use.name, use])).values()) {
    const own = uses.filter(({ name }) => name === use.name).map(({ declaration }) => declaration)
    const id = own.find(({ options }) => options.id !== undefined)?.options.id ?? use.name
    const events = own.flatMap((declaration) =>
      'event' in declaration ? (registry.reference(use, declaration.event, 'Event', 'Notification') ?? []) : [],
    )
    const handle = registry.method(use, 'handle')

    const rival = handlers.get(id)
    if (rival) registry.report(use, `${use.name} and ${rival.name} both have the handler id "${id}". Change one.`)
    if (!validId.test(id)) registry.report(use, `The id of ${use.name} must be 1 to 128 letters, digits, or _ $ . -`)
    if (!handle) continue
    handlers.set(id, {
      id,
      name: use.name,
      events: own.some(({ kind }) => kind === 'GlobalEventHandler')
        ? 'all'
        : new Set(events.map((event) => registry.storedName(event))),
      serializable: own.every(({ options }) => options.serializable !== false),
      handle,
    })
  }
  return handlers
}

export function handles({ events }: HandlerDefinition, event: string): boolean {
  return events === 'all' || events.has(event)
}
