import { createClasses } from './values/classes'
import { createCodec } from './values/codec'
import { createSchemas } from './values/schemas'
import { defineCommands, defineQueries } from './commands'
import { defineDataMigrations, withMigrationClasses } from './data-migrations'
import type { Model } from './definitions'
import { type Dialect, type DialectApp, varveDialect } from './dialect'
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
import { type Environment, DecoratorRegistry } from './decorator-registry'

/** The build links a dialect into the domain of an app that has a style. */
type LinkedDomain = Domain & { readonly createDialect?: (app: DialectApp) => Dialect }

/** The one step from what the decorators recorded to a model that can be trusted. `environment` goes into fingerprints. */
export function createModel(app: LinkedDomain, environment: Environment = process.env): Model {
  const domain = withMigrationClasses(app)
  const { manifest } = domain
  const registry = new DecoratorRegistry(domain, environment)
  const storedNames = defineStoredNames(registry, manifest)
  const migrations = defineSchemaMigrations(registry)
  const versionOf = (name: string): number => (migrations.get(name)?.length ?? 0) + 1
  const commands = defineCommands(registry)
  const queries = defineQueries(registry)
  const readModels = defineReadModels(registry, domain, versionOf)
  const entities = defineEntities(registry, readModels)
  const handlers = defineHandlers(registry)
  const events = defineEvents(registry, entities, handlers)
  const schedules = defineSchedules(registry)
  const routes = defineRoutes(registry)
  const sensors = defineSensors(registry)
  const dataMigrations = defineDataMigrations(registry)
  const errorHooks = defineErrorHooks(registry)
  if (registry.problems.length > 0) throw new ModelError(registry.problems)

  // Only a warning, because an event is usually written before its entity. Registering one is an error.
  const warnings = registry.uses('Event').flatMap(({ name, at }) => {
    const event = events.get(registry.storedName(name))
    return event?.kind === 'event' && !event.entity ? [{ at, message: unreducedMessage(name) }] : []
  })

  const classes = createClasses(domain, storedNames)
  const stamped = [...registry.uses('Entity'), ...registry.uses('ReadModel')]
  const versions = new Map(stamped.map(({ name }) => [classes.storedName(name), versionOf(name)]))
  const codec = createCodec(manifest, classes, versions)
  return {
    manifest,
    dialect: app.createDialect?.({ manifest, classes, commands, queries, readModels }) ?? varveDialect,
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
