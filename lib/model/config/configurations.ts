import { declarationsOf } from '../declarations'
import type { Configuration, Domain } from '../manifest/manifest'
import { VarveConfig } from './config'
import { findPluginMistake } from './plugins'

/** What `varve start` runs unless told otherwise. It needs no configuration. */
export const localEnvironment = 'local'

/** Gives an app settings of another class than `VarveConfig`, before its configurations run. */
export interface Foundation {
  create(environment: string, appName: string): VarveConfig
  /** For the build: returns warnings, and throws for what cannot be honoured. */
  review(config: VarveConfig, domain: Domain): string[]
}

interface FoundedConfiguration extends Configuration {
  readonly foundation?: Foundation
}

const recorded: FoundedConfiguration[] = []

export function foundationOf(domain: Domain): Foundation | undefined {
  const configurations: readonly FoundedConfiguration[] = domain.configurations
  return configurations.find(({ foundation }) => foundation)?.foundation
}

export function recordConfiguration(
  environment: string,
  configure: (config: VarveConfig) => void,
  foundation?: Foundation,
): void {
  recorded.push({ environment, configure, ...(foundation && { foundation }) })
}

/** The calls to `Varve.configure` so far. The bundle takes them once the app's files have loaded. */
export function takeConfigurations(): Configuration[] {
  return recorded.splice(0)
}

const wholeNumbers = [
  'conflictAttempts',
  'consumerAttempts',
  'consumerTimeout',
  'idempotencyWindow',
  'readYourWritesTimeout',
  'maxSubscriptionsPerConnection',
  'scanBudget',
  'maxPublishedBytes',
] as const

function isAuthorize(value: unknown): boolean {
  const isRole = (type: unknown): boolean =>
    typeof type === 'function' && declarationsOf(type).some(({ kind }) => kind === 'Role')
  if (Array.isArray(value)) return value.every(isRole)
  return value === 'all' || (typeof value === 'function' && !isRole(value))
}

function findDynamoDBMistake({ dynamoDBClient: client, dynamoDBTransport: way }: VarveConfig): string | undefined {
  if (way !== 'sdk' && way !== 'direct') return "config.dynamoDBTransport is unknown. Give 'sdk' or 'direct'."
  if (client && way === 'direct')
    return 'config.dynamoDBClient is of no use to the direct transport. Remove one of them.'
  return client && typeof client !== 'function' ? 'config.dynamoDBClient must be a function that makes one.' : undefined
}

export function resolveConfig(domain: Domain, environment: string): VarveConfig {
  const { manifest, configurations } = domain
  const own = configurations.filter((configuration) => configuration.environment === environment)
  if (own.length === 0 && configurations.length > 0 && environment !== localEnvironment) {
    const known = [...new Set(configurations.map((configuration) => configuration.environment))].join(', ')
    throw new Error(
      `The app has no environment "${environment}". Use one of ${known}, or add Varve.configure('${environment}', ...).`,
    )
  }
  const config = foundationOf(domain)?.create(environment, manifest.name) ?? new VarveConfig(environment, manifest.name)
  for (const { configure } of own) (configure as (config: VarveConfig) => void)(config)

  const { timeout, maxProjectionLag, globalAuthorizer } = config.sensorConfiguration.health
  const numbers: [string, number][] = [
    ...wholeNumbers.map((setting): [string, number] => [setting, config[setting]]),
    ['sensorConfiguration.health.timeout', timeout],
    ['sensorConfiguration.health.maxProjectionLag', maxProjectionLag],
  ]
  for (const [setting, value] of numbers) {
    if (!Number.isSafeInteger(value) || value < 1) {
      throw new Error(`In "${environment}", config.${setting} is ${value}. Make it a whole number above 0.`)
    }
  }
  if (!isAuthorize(globalAuthorizer.authorize ?? [])) {
    throw new Error(
      `In "${environment}", config.sensorConfiguration.health.globalAuthorizer.authorize must be 'all', an array of classes with @Role, or a function.`,
    )
  }
  const odd = config.allowedOrigins.find((origin) => !/^(\*|[a-z][a-z\d+.-]*:\/\/[^\s/*]+)$/.test(origin))
  if (odd !== undefined) {
    throw new Error(
      `In "${environment}", config.allowedOrigins has "${odd}". Give "*", or a scheme and host such as https://app.example.com.`,
    )
  }
  const mistake = findDynamoDBMistake(config) ?? findPluginMistake(config)
  if (mistake) throw new Error(`In "${environment}", ${mistake}`)
  return config
}
