import { VarveConfig } from '../model/config/config'
import type { HealthConfiguration, IndicatorSwitches } from '../model/config/health'
import type { Model } from '../model/definitions'
import type { Class } from '../model/manifest/manifest'
import { scopeIfAny } from '../runtime/scope'
import { appRoot } from './place'
import type { RocketDescriptor } from './signatures'

type Registry = Record<string, { class: Class }>
type Section = 'commands' | 'queries' | 'schedules' | 'entities' | 'events' | 'readModels'

export type HealthSwitches = Record<string, IndicatorSwitches>

/** The frameworks' own bookkeeping. Varve keeps none of it in the settings, so a change to it would be lost. */
const internals = [
  ...['resourceNames', 'readModelNameFromResourceName', 'currentVersionFor', 'reducers', 'eventHandlers', 'roles'],
  ...['projections', 'unProjections', 'readModelSequenceKeys', 'partitionKeys', 'topicToEvent', 'eventToTopic'],
  ...['schemaMigrations', 'dataMigrationHandlers', 'userHealthIndicators', 'globalErrorsHandler'],
  'nonExposedGraphQLMetadataKey',
]

/** Varve's settings, and beside them those that Booster and Magek have in common. */
export abstract class FrameworkConfig extends VarveConfig {
  providerPackage: string | undefined = undefined
  assignedProvider: unknown = undefined
  runtime: unknown = undefined
  eventStoreAdapter: unknown = undefined
  readModelStoreAdapter: unknown = undefined
  sessionStoreAdapter: unknown = undefined
  rockets: RocketDescriptor[] | undefined = undefined
  injectable: unknown = undefined
  dispatchedEventsTtl: number | undefined = undefined
  eventStoreRetry: Record<string, unknown> = {}
  eventStreamConfiguration: { enabled: boolean; parameters?: object } = { enabled: false }
  azureConfiguration: { enableEventBatching?: boolean; cosmos: Record<string, unknown> } = { cosmos: {} }
  readonly subscriptions = { maxConnectionDurationInSeconds: 7 * 24 * 3600, maxDurationInSeconds: 2 * 24 * 3600 }
  userProjectRootPath = appRoot

  private readonly registries = new Map<string, Registry>()
  private readonly rocketFunctions = new Map<string, unknown>()

  static {
    for (const name of internals) {
      const refuse = (): never => {
        throw new Error(`config.${name} is internal to Booster and Magek, and Varve has none. Remove what uses it.`)
      }
      Object.defineProperty(this.prototype, name, { get: refuse, set: refuse })
    }
  }

  constructor(environmentName: string, framework: string, healthIds: Readonly<Record<string, string>>) {
    super(environmentName, '')
    const switches = Object.values(healthIds).map((id) => [id, { details: true, showChildren: true }])
    const root = { id: framework.toLowerCase(), name: framework }
    Object.assign(this.sensorConfiguration.health, { root, [root.id]: Object.fromEntries(switches) as HealthSwitches })
  }

  get provider(): never {
    throw new Error('config.provider cannot be read: Varve has no provider. Use `entity`, `events` and `readModel`.')
  }

  set provider(provider: unknown) {
    this.assignedProvider = provider
  }

  get commandHandlers(): Registry {
    return this.registry('commands')
  }

  get queryHandlers(): Registry {
    return this.registry('queries')
  }

  get scheduledCommandHandlers(): Registry {
    return this.registry('schedules')
  }

  get entities(): Registry {
    return this.registry('entities')
  }

  get events(): Registry {
    return this.registry('events', 'event')
  }

  get notifications(): Registry {
    return this.registry('events', 'notification')
  }

  get readModels(): Registry {
    return this.registry('readModels')
  }

  mustGetEnvironmentVar(name: string): string {
    const value = process.env[name]
    if (value) return value
    throw new Error(`The environment variable ${name} is not set. Set it, or add it to config.env.`)
  }

  registerRocketFunction(id: string, run: unknown): void {
    this.rocketFunctions.set(id, run)
  }

  getRegisteredRocketFunction(id: string): unknown {
    return this.rocketFunctions.get(id)
  }

  /** The app's classes of one kind. They are known once the app has loaded, and so only while Varve runs its code. */
  private registry(section: Section, kind?: string): Registry {
    const registry = this.registries.get(kind ?? section) ?? {}
    this.registries.set(kind ?? section, registry)
    const model: Model | undefined = scopeIfAny()?.invocation.model
    for (const [name, definition] of model?.[section] ?? []) {
      const type = model?.classes.classOf(name)
      if (type && (!kind || Reflect.get(definition, 'kind') === kind)) registry[name] ??= { class: type }
    }
    return registry
  }
}

/** Copies the switches that the app set under the framework's ids to Varve's own. */
export function applyHealthSwitches(health: HealthConfiguration): void {
  const { root, varve } = health
  const given = Reflect.get(health, root.id) as HealthSwitches | undefined
  for (const [id, switches] of Object.entries(varve)) Object.assign(switches, given?.[id.replace('varve', root.id)])
}
