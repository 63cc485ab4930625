import type { AppDescription } from '../../build/description'
import { foundationOf, resolveConfig } from '../../model/config/configurations'
import { checkRoutes } from '../../model/config/routes'
import { checkSchema } from '../../api/graphql/schema/check'
import { printAppSchema } from '../../api/graphql/schema/schema'
import type { Domain, Interiors } from '../../model/manifest/manifest'
import { createModel } from '../../model/model'
import { ModelError } from '../../model/model-error'
import { outlineOf } from '../../model/outline'
import { commandShapes, storedShapes } from '../../model/stored-shapes'
import { withPluginClasses } from '../../model/config/plugin-classes'
import { describePlugins } from '../../plugins/description'
import { planGeneration } from '../../read-models/view'
import { timetable } from '../../commands/schedules/timetable'

export function describeApp(
  domain: Domain,
  environment: string,
  detailed = false,
  interiors: Interiors = {},
): AppDescription {
  const config = resolveConfig(domain, environment)
  checkRoutes(config.routes, environment)
  const remarks = foundationOf(domain)?.review(config, domain) ?? []
  // The deployed functions get these variables, and none of this machine's.
  const model = createModel(withPluginClasses(domain, config), config.env)
  const clashes = checkSchema(model)
  if (clashes.length > 0) throw new ModelError(clashes)
  const { appName, enableSubscriptions, enableMetrics, enableCommandQueue, env, assets } = config
  const names = (definitions: ReadonlyMap<string, unknown>): { name: string }[] =>
    [...definitions.keys()].map((name) => ({ name }))
  return {
    appName,
    environment,
    enableSubscriptions,
    enableMetrics,
    enableCommandQueue,
    ownStore: config.store !== undefined,
    dynamoDBTransport: config.dynamoDBTransport,
    plugins: describePlugins(config),
    env,
    assets,
    warnings: [...remarks.map((message) => ({ at: 'src', message })), ...model.warnings],
    commands: names(model.commands),
    routes: model.routes.map(({ name, methods, path }) => ({ name, methods, path })),
    schedules: timetable(model).map(({ name, expression, timeZone }) => ({ name, expression, timeZone })),
    entities: names(model.entities),
    readModels: Array.from(model.readModels, ([name, readModel]) => ({ name, plan: planGeneration(readModel, 0) })),
    rebuildStaleReadModels: config.rebuildStaleReadModels ?? false,
    storedEvents: storedShapes(model, interiors),
    storedCommands: commandShapes(model, interiors),
    details: detailed ? { outline: outlineOf(model), schema: printAppSchema(model) } : undefined,
  }
}
