import { createClasses } from './values/classes'
import { createCodec } from './values/codec'
import { createSchemas } from './values/schemas'
import { defineCommands, defineQueries } from './commands'
import { defineDataMigrations, withMigrationClasses } from './data-migrations'
import type { Model } from './definitions'
import { defineEntities } from './entities'
import { defineErrorHooks } from './error-hooks'
import { defineEvents, unreducedMessage } from './events'
import { defineHandlers } from './handlers'
import type { Domain } from './manifest/manifest'
import { ModelError } from './model-error'
import { defineReadModels } from './read-models'
import { defineRoutes } from './routes'
import { defineSchedules } from './schedules'
import { defineSchemaMigrations } from './schema-migrations'
import { defineSensors } from './sensors'
import { defineStoredNames } from './stored-names'
import { type Environment, Survey } from './survey'

/** The one step from what the decorators recorded to a model that can be trusted. `environment` goes into fingerprints. */
export function createModel(app: Domain, environment: Environment = process.env): Model {
  const domain = withMigrationClasses(app)
  const { manifest } = domain
  const survey = new Survey(domain, environment)
  const storedNames = defineStoredNames(survey, manifest)
  const migrations = defineSchemaMigrations(survey)
  const versionOf = (name: string): number => (migrations.get(name)?.length ?? 0) + 1
  const commands = defineCommands(survey)
  const queries = defineQueries(survey)
  const readModels = defineReadModels(survey, domain, versionOf)
  const entities = defineEntities(survey, readModels)
  const handlers = defineHandlers(survey)
  const events = defineEvents(survey, entities, handlers)
  const schedules = defineSchedules(survey)
  const routes = defineRoutes(survey)
  const sensors = defineSensors(survey)
  const dataMigrations = defineDataMigrations(survey)
  const errorHooks = defineErrorHooks(survey)
  if (survey.problems.length > 0) throw new ModelError(survey.problems)

  // Only a warning, because an event is usually written before its entity. Registering one is an error.
  const warnings = survey.uses('Event').flatMap(({ name, at }) => {
    const event = events.get(survey.storedName(name))
    return event?.kind === 'event' && !event.entity ? [{ at, message: unreducedMessage(name) }] : []
  })

  const classes = createClasses(domain, storedNames)
  const stamped = [...survey.uses('Entity'), ...survey.uses('ReadModel')]
  const versions = new Map(stamped.map(({ name }) => [classes.storedName(name), versionOf(name)]))
  const codec = createCodec(manifest, classes, versions)
  return {
    manifest,
    classes,
    codec,
    schemas: createSchemas(migrations, classes, codec),
    commands,
    queries,
    events,
    entities,
    readModels,
    handlers,
    schedules,
    routes,
    sensors,
    dataMigrations,
    errorHooks,
    warnings,
  }
}
