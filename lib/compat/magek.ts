import type { HealthConfiguration } from '../model/config/health'
import { FrameworkConfig, type HealthSwitches } from './config'
import { MagekTokenExpiredError, MagekTokenNotBeforeError } from './errors'
import { createFacade } from './facade'
import { finishVerifiers } from './tokens'

export * from './shared'
export {
  VarveDataMigrations as MagekDataMigrations,
  VarveTouchEntityHandler as MagekTouchEntityHandler,
} from '../operations/data-migrations/facade'
export {
  VarveDataMigrationFinished as MagekDataMigrationFinished,
  VarveDataMigrationStarted as MagekDataMigrationStarted,
} from '../model/data-migrations'
export { MagekError, MagekTokenExpiredError, MagekTokenNotBeforeError } from './errors'
export {
  entryPoint as consumeEventStream,
  entryPoint as eventDispatcher,
  entryPoint as graphQLDispatcher,
  entryPoint as health,
  entryPoint as notifySubscribers,
  entryPoint as produceEventStream,
  entryPoint as rocketDispatcher,
  entryPoint as triggerScheduledCommands,
  entryPoint as magekConsumeEventStream,
  entryPoint as magekEventDispatcher,
  entryPoint as magekHealth,
  entryPoint as magekNotifySubscribers,
  entryPoint as magekProduceEventStream,
  entryPoint as magekRocketDispatcher,
  entryPoint as magekServeGraphQL,
  entryPoint as magekTriggerScheduledCommand,
  entryPoint as magekTriggerScheduledCommands,
} from './facade'
export { DataMigrationEntity as MagekDataMigrationEntity } from './migrations'
export { Authorizer as MagekAuthorizer } from './services'
export type {
  DataMigrationDuration as MagekDataMigrationEntityDuration,
  RowMetadata as MagekMetadata,
} from './signatures'
export {
  builtIn as eventStore,
  builtIn as readModelStore,
  builtIn as ServerRuntime,
  builtIn as sessionStore,
} from './settings'
export { MAGEK_HEALTH_INDICATORS_IDS as HEALTH_INDICATORS_IDS }

export enum MAGEK_HEALTH_INDICATORS_IDS {
  ROOT = 'magek',
  FUNCTION = 'magek/function',
  DATABASE = 'magek/database',
  DATABASE_EVENTS = 'magek/database/events',
  DATABASE_READ_MODELS = 'magek/database/readmodels',
  ROCKETS = 'rockets',
}

export class MagekConfig extends FrameworkConfig {
  declare readonly sensorConfiguration: { health: HealthConfiguration & { magek: HealthSwitches } }

  constructor(environmentName: string) {
    super(environmentName, 'Magek', MAGEK_HEALTH_INDICATORS_IDS)
  }
}

export const Magek = createFacade({
  name: 'Magek',
  Config: MagekConfig,
  finish: (config) => finishVerifiers(config, 'MAGEK', MagekTokenExpiredError, MagekTokenNotBeforeError),
})
