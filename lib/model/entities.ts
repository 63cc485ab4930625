import type { EntityDefinition, ReadModelDefinition, Reducer } from './definitions'
import { describe, type Survey } from './survey'

export function defineEntities(
  survey: Survey,
  readModels: ReadonlyMap<string, ReadModelDefinition>,
): Map<string, EntityDefinition> {
  const entities = new Map<string, EntityDefinition & { reducers: Map<string, Reducer> }>()
  for (const use of survey.uses('Entity')) {
    const name = survey.storedName(use.name)
    const eventsPolicy = survey.policy<unknown>(use, use.declaration.options.authorizeReadEvents)
    const projecting = [...readModels.values()].filter((readModel) => readModel.projections.has(name))
    entities.set(name, {
      name,
      fingerprint: survey.fingerprint(use),
      eventsPolicy,
      reducers: new Map(),
      readModels: projecting,
    })
  }

  const reducedBy = new Map<string, string>()
  for (const use of survey.uses('reduces')) {
    const { method } = use.declaration
    const entity = entities.get(survey.storedName(use.name))
    if (!entity) survey.report(use, `${describe(use)} has @reduces, but ${use.name} is not an entity. Add @Entity.`)
    const event = survey.reference(use, use.declaration.event, 'Event')
    const reduce = survey.method(use, method)
    if (!entity || !event || !reduce) continue

    const rival = reducedBy.get(event)
    if (rival) survey.report(use, `${event} is reduced by ${rival} and by ${describe(use)}. Give each its own event.`)
    reducedBy.set(event, `${describe(use)} (${use.at})`)
    entity.reducers.set(survey.storedName(event), { method, reduce })
  }
  return entities
}
