import type { EntityDefinition, ReadModelDefinition, Reducer } from './definitions'
import { describe, type DecoratorRegistry } from './decorator-registry'

export function defineEntities(
  registry: DecoratorRegistry,
  readModels: ReadonlyMap<string, ReadModelDefinition>,
): Map<string, EntityDefinition> {
  const entities = new Map<string, EntityDefinition & { reducers: Map<string, Reducer> }>()
  for (const use of registry.uses('Entity')) {
    const name = registry.storedName(use.name)
    const eventsPolicy = registry.policy<unknown>(use, use.declaration.options.authorizeReadEvents)
    const projecting = [...readModels.values()].filter((readModel) => readModel.projections.has(name))
    entities.set(name, {
      name,
      fingerprint: registry.fingerprint(use),
      eventsPolicy,
      reducers: new Map(),
      readModels: projecting,
    })
  }

  const reducedBy = new Map<string, string>()
  for (const use of registry.uses('reduces')) {
    const { method } = use.declaration
    const entity = entities.get(registry.storedName(use.name))
    if (!entity) registry.report(use, `${describe(use)} has @reduces, but ${use.name} is not an entity. Add @Entity.`)
    const event = registry.reference(use, use.declaration.event, 'Event')
    const reduce = registry.method(use, method)
    if (!entity || !event || !reduce) continue

    const rival = reducedBy.get(event)
    if (rival) registry.report(use, `${event} is reduced by ${rival} and by ${describe(use)}. Give each its own event.`)
    reducedBy.set(event, `${describe(use)} (${use.at})`)
    entity.reducers.set(registry.storedName(event), { method, reduce })
  }
  return entities
}
