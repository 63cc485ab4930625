import { type Foundation, localEnvironment, recordConfiguration } from '../model/config/configurations'
import { VarveDataMigrations } from '../operations/data-migrations/facade'
import { definitionOf } from '../model/lookup'
import { Searcher } from '../read-models/searcher'
import { currentScope, scopeIfAny } from '../runtime/scope'
import type { UUID } from '../model/values/uuid'
import { Varve } from '../varve'
import { applyHealthSwitches, type FrameworkConfig } from './config'
import { declareRoles } from './decorators'
import { reviewHooks } from './error-hooks'
import { addMigrationStatus } from './migrations'
import { keepingMetadata } from './rows'
import { reviewSettings } from './settings'

interface Framework<Config> {
  /** `Booster` or `Magek`. */
  readonly name: string
  readonly Config: new (environment: string) => Config
  /** Runs after the app's own configuration. */
  readonly finish: (config: Config) => void
}

type Configure<Config> = (config: Config) => void

export interface Facade<Config> extends Omit<typeof Varve, 'config' | 'configure'> {
  /** The running environment's settings, while the app loads too. */
  readonly config: Config
  readonly configuredEnvironments: ReadonlySet<string>
  configure(environment: string, configure: Configure<Config>): void
  configureCurrentEnv(configure: Configure<Config>): void
  /** The build has found the app's files already, so the argument is ignored. */
  start(codeRootPath?: string): void
  readonly fetchEntitySnapshot: typeof Varve.entity
  readonly migrateEntity: typeof VarveDataMigrations.migrateEntity
}

/** Given a sequence key, `findById` answers with a list in both frameworks. */
class ListingSearcher<T extends object> extends Searcher<T> {
  override async findById(id: UUID, sequenceKey?: { name: string; value: unknown }): Promise<T | undefined> {
    return sequenceKey ? ((await this.findSequence(id, sequenceKey)) as T) : super.findById(id)
  }
}

const entity: typeof Varve.entity = async (...request) => {
  const found = await Varve.entity(...request)
  addMigrationStatus(found)
  return found
}

/** `Booster` or `Magek`. Call it as the entry loads: it sets the variable by which the app knows its environment. */
export function createFacade<Config extends FrameworkConfig>({
  name,
  Config,
  finish,
}: Framework<Config>): Facade<Config> {
  const variable = `${name.toUpperCase()}_ENV`
  const running = process.env.VARVE_ENV ?? process.env[variable] ?? localEnvironment
  process.env[variable] = running

  // The running environment is configured at once, because files that load later may read its settings.
  const current = new Config(running)
  let isTaken = false
  const configuredEnvironments = new Set<string>()
  const calls: { environment: string | undefined; configure: Configure<Config> }[] = []

  function replayed(environment: string): Config {
    const config = new Config(environment)
    for (const call of calls) if ((call.environment ?? environment) === environment) call.configure(config)
    return config
  }

  const foundation: Foundation = {
    create(environment, appName) {
      // An instance of the app may change its settings, so no two share them.
      const config = environment === running && !isTaken ? current : replayed(environment)
      isTaken ||= config === current
      config.appName ||= appName
      config.assets ??= []
      config.aroundProjection ??= keepingMetadata(`${name.toLowerCase()}Metadata`)
      applyHealthSwitches(config.sensorConfiguration.health)
      declareRoles(config.sensorConfiguration.health.globalAuthorizer.authorize)
      for (const [key, value] of Object.entries(config.env)) process.env[key] ??= value
      finish(config)
      return config
    },
    review(config, { classes }) {
      const { environmentName } = config
      const warnings = reviewSettings(config as Config, new Config(environmentName))
      if (configuredEnvironments.size > 0 && !configuredEnvironments.has(environmentName)) {
        const others = [...configuredEnvironments].join(', ')
        warnings.push(
          `"${environmentName}" is not configured, and has Varve's defaults. With -e, choose from ${others}.`,
        )
      }
      return [...warnings, ...Object.values(classes).flatMap(reviewHooks)]
    },
  }

  function record(environment: string | undefined, configure: Configure<Config>): void {
    calls.push({ environment, configure })
    recordConfiguration(environment ?? localEnvironment, () => {}, foundation)
    if ((environment ?? running) === running) configure(current)
  }

  /* eslint-disable @typescript-eslint/unbound-method -- none of them uses `this` */
  const { events, entitiesIDs, erase, deleteEvent, job } = Varve
  const { migrateEntity } = VarveDataMigrations
  /* eslint-enable @typescript-eslint/unbound-method */
  return {
    ...{ entity, fetchEntitySnapshot: entity, events, entitiesIDs, erase, deleteEvent, job, migrateEntity },
    configuredEnvironments,
    get config() {
      const config = scopeIfAny()?.invocation.config
      return config instanceof Config ? config : current
    },
    configure(environment, configure) {
      configuredEnvironments.add(environment)
      record(environment, configure)
    },
    configureCurrentEnv: (configure) => record(undefined, configure),
    start: () => record(undefined, () => {}),
    readModel(type) {
      const caller = `${name}.readModel`
      const scope = currentScope(caller)
      return new ListingSearcher(scope, definitionOf(scope.invocation.model, 'readModels', type, caller))
    },
  }
}

/** What an index file re-exports for the framework's own Lambda functions. Varve's functions have their own entries. */
export function entryPoint(_request?: unknown): Promise<never> {
  return Promise.reject(
    new Error(
      'An entry point of Booster or Magek was called, and Varve has none. To serve the app yourself, use openApp.',
    ),
  )
}
