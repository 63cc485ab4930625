import { foundationOf, resolveConfig } from '../model/config/configurations'
import { checkRoutes } from '../model/config/routes'
import { checkSchema } from '../api/graphql/schema/check'
import { printAppSchema } from '../api/graphql/schema/schema'
import type { Domain, Interiors } from '../model/manifest/manifest'
import { createModel } from '../model/model'
import { ModelError, type Problem } from '../model/model-error'
import { outlineOf } from '../model/outline'
import { commandShapes, type DeclaredCommand, type DeclaredEvent, storedShapes } from '../model/stored-shapes'
import { withPluginClasses } from '../model/config/plugin-classes'
import { describePlugins, type PluginDescription } from '../plugins/description'
import { type Generation, planGeneration } from '../read-models/view'
import { type Schedule, timetable } from '../commands/schedules/timetable'

/** What the tools need to know about an app in one environment, as plain JSON. */
export interface AppDescription {
  readonly appName: string
  readonly environment: string
  readonly enableSubscriptions: boolean
  readonly enableMetrics: boolean
  readonly enableCommandQueue: boolean
  /** Whether `config.store` is set. */
  readonly ownStore: boolean
  readonly plugins: readonly PluginDescription[]
  readonly env: Readonly<Record<string, string>>
  readonly assets: readonly string[]
  readonly warnings: readonly Problem[]
  readonly commands: readonly { readonly name: string }[]
  readonly routes: readonly { readonly name: string; readonly methods: readonly string[]; readonly path: string }[]
  /** The scheduled commands that have a cron field. */
  readonly schedules: readonly Schedule[]
  readonly entities: readonly { readonly name: string }[]
  /** `plan` is the generation that this code would start, with its fingerprint. */
  readonly readModels: readonly { readonly name: string; readonly plan: Generation }[]
  readonly rebuildStaleReadModels: boolean
  /** For the build to compare with its record. */
  readonly storedEvents: Readonly<Record<string, DeclaredEvent>>
  readonly storedCommands: Readonly<Record<string, DeclaredCommand>>
  /** Only on request. */
  readonly details?: { readonly outline: Record<string, object[]>; readonly schema: string }
}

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
