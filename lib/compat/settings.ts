import { isDeepStrictEqual } from 'node:util'
import type { FrameworkConfig } from './config'

/** Stands for a provider, a runtime or a NeDB adapter. An app only hands these to a setting that Varve ignores. */
export const builtIn: object = Object.freeze({ builtIn: true })

const ownStore = 'Varve has its own store: a file on your machine, and DynamoDB on AWS'
const ownHost = '`varve start` serves the app, and `varve deploy` puts it on AWS'
const azure = 'it is for Azure'

/** Why each setting means nothing here. */
const ignored: Readonly<Record<string, string>> = {
  provider: ownHost,
  providerPackage: ownHost,
  runtime: ownHost,
  eventStoreAdapter: ownStore,
  readModelStoreAdapter: ownStore,
  sessionStoreAdapter: ownStore,
  eventStoreRetry: 'Varve retries a write until it knows the outcome',
  dispatchedEventsTtl: "a handler's checkpoint never expires",
  subscriptions: 'a subscription lasts as long as its connection and its token',
  injectable: "it adds commands to Booster's command line",
  azureConfiguration: azure,
  eventStreamConfiguration: azure,
}

/** Varve's own settings that have no default, and so are no property until they are set. */
const optional = ['store', 'logger', 'logPrefix']

const replaceable = ['provider', 'runtime', 'eventStoreAdapter', 'readModelStoreAdapter', 'sessionStoreAdapter']

const registries = [
  ...['commandHandlers', 'queryHandlers', 'scheduledCommandHandlers'],
  ...['entities', 'events', 'notifications', 'readModels'],
]

/** Throws for the settings that Varve cannot honour, and returns a warning for each that it does without. */
export function reviewSettings(config: FrameworkConfig, untouched: FrameworkConfig): string[] {
  const valueOf = (source: FrameworkConfig, name: string): unknown =>
    name === 'provider' ? source.assignedProvider : Reflect.get(source, name)
  const isSet = (name: string): boolean => !isDeepStrictEqual(valueOf(config, name), valueOf(untouched, name))

  const { rockets: ofProvider } = Object(config.assignedProvider) as Pick<FrameworkConfig, 'rockets'>
  const refusals = replaceable
    .filter((name) => isSet(name) && valueOf(config, name) !== builtIn && !(name === 'provider' && ofProvider))
    .map((name) => `config.${name} is the app's own, and Varve cannot run on it. Remove it: ${ignored[name]}.`)
  if (config.providerPackage && !config.providerPackage.startsWith('@boostercloud/')) {
    refusals.push(
      `config.providerPackage is ${config.providerPackage}, and Varve cannot run on it. Remove it: ${ownHost}.`,
    )
  }
  for (const name of registries.filter(isSet)) {
    refusals.push(`config.${name} was added to by hand, and Varve finds a class only by its decorator. Give it one.`)
  }
  const rockets = [...(config.rockets ?? []), ...(ofProvider ?? [])].map((rocket) => rocket?.packageName ?? 'a rocket')
  if (rockets.length > 0) {
    refusals.push(
      `config.rockets has ${rockets.join(', ')}, and Varve cannot run a rocket. Put a plugin in config.plugins in its place.`,
    )
  }
  if (refusals.length > 0) throw new Error(`In "${config.environmentName}", ${refusals.join('\n')}`)

  const unknown = Object.keys(config).filter((name) => !(name in untouched) && !optional.includes(name))
  return [
    ...Object.entries(ignored).flatMap(([name, why]) => (isSet(name) ? [`config.${name} is ignored: ${why}.`] : [])),
    ...unknown.map((name) => `config.${name} is ignored: Varve has no such setting.`),
  ]
}
