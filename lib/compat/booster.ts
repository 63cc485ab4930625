import type { HealthConfiguration } from '../model/config/health'
import { FrameworkConfig, type HealthSwitches } from './config'
import { BoosterTokenExpiredError, BoosterTokenNotBeforeError } from './errors'
import { createFacade } from './facade'
import { builtIn } from './settings'
import type { RocketDescriptor } from './signatures'
import { finishVerifiers } from './tokens'

export * from './shared'
export {
  VarveDataMigrations as BoosterDataMigrations,
  VarveTouchEntityHandler as BoosterTouchEntityHandler,
} from '../operations/data-migrations/facade'
export {
  VarveDataMigrationFinished as BoosterDataMigrationFinished,
  VarveDataMigrationStarted as BoosterDataMigrationStarted,
} from '../model/data-migrations'
export { BoosterError, BoosterTokenExpiredError, BoosterTokenNotBeforeError } from './errors'
export {
  entryPoint as boosterConsumeEventStream,
  entryPoint as boosterEventDispatcher,
  entryPoint as boosterHealth,
  entryPoint as boosterNotifySubscribers,
  entryPoint as boosterPreSignUpChecker,
  entryPoint as boosterProduceEventStream,
  entryPoint as boosterRocketDispatcher,
  entryPoint as boosterServeGraphQL,
  entryPoint as boosterTriggerScheduledCommand,
  entryPoint as boosterTriggerScheduledCommands,
} from './facade'
export { DataMigrationEntity as BoosterDataMigrationEntity } from './migrations'
export { Authorizer as BoosterAuthorizer } from './services'
export type {
  DataMigrationDuration as BoosterDataMigrationEntityDuration,
  RowMetadata as BoosterMetadata,
} from './signatures'

export enum BOOSTER_HEALTH_INDICATORS_IDS {
  ROOT = 'booster',
  FUNCTION = 'booster/function',
  DATABASE = 'booster/database',
  DATABASE_EVENTS = 'booster/database/events',
  DATABASE_READ_MODELS = 'booster/database/readmodels',
  ROCKETS = 'rockets',
}

export class BoosterConfig extends FrameworkConfig {
  declare readonly sensorConfiguration: { health: HealthConfiguration & { booster: HealthSwitches } }

  constructor(environmentName: string) {
    super(environmentName, 'Booster', BOOSTER_HEALTH_INDICATORS_IDS)
  }
}

export const Booster = createFacade({
  name: 'Booster',
  Config: BoosterConfig,
  finish: (config) => finishVerifiers(config, 'BOOSTER', BoosterTokenExpiredError, BoosterTokenNotBeforeError),
})

/** What a provider package exports, for `config.provider`. Its argument is a list of rockets. */
export function Provider(rockets: readonly RocketDescriptor[] = []): object {
  return rockets.length > 0 ? { rockets } : builtIn
}

export const JWT_ENV_VARS = {
  BOOSTER_JWT_ISSUER: 'BOOSTER_JWT_ISSUER',
  BOOSTER_JWKS_URI: 'BOOSTER_JWKS_URI',
  BOOSTER_ROLES_CLAIM: 'BOOSTER_ROLES_CLAIM',
}
