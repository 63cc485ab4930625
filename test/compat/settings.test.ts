import { promisify } from 'node:util'
import { authenticate } from '../../lib/model/auth/authenticate'
import { BoosterConfig, getJwksClient, GlobalErrorHandler, Provider } from '../../lib/compat/booster'
import { createFacade } from '../../lib/compat/facade'
import { finishVerifiers } from '../../lib/compat/tokens'
import { foundationOf, resolveConfig, takeConfigurations } from '../../lib/model/config/configurations'
import { issuer, signToken } from '../model/auth/issuer'
import { rsaKey, serveKeys } from './keys'

/** An app that configures `production` as the framework's facade would have it, and the build's view of that. */
function configured(configure: (config: any) => unknown, classes = {}) {
  const finish = (config) => finishVerifiers(config, 'BOOSTER', Error, Error)
  const Booster = createFacade({ name: 'Booster', Config: BoosterConfig, finish })
  Booster.configure('production', configure)
  Booster.start()
  const domain: any = { manifest: { name: 'app' }, classes, configurations: takeConfigurations() }
  const resolve = (environment = 'production') => resolveConfig(domain, environment)
  const review = (environment?: string) => foundationOf(domain)!.review(resolve(environment), domain)
  return { Booster, resolve, review }
}

beforeEach(() => jest.replaceProperty(process, 'env', { ...process.env, VARVE_ENV: 'production' }))
afterEach(() => jest.restoreAllMocks())

test('the settings that Varve honours get no warning', () => {
  const settings = {
    ...{ appName: 'a', assets: ['assets'], enableSubscriptions: false, enableGraphQLIntrospection: false },
    ...{ logger: console, logLevel: 0, logPrefix: 'a', defaultResponseHeaders: { a: 'b' }, rockets: [] },
  }
  const { resolve, review } = configured((config) => Object.assign(config, settings))
  expect(review()).toEqual([])
  expect(resolve()).toMatchObject(settings)
})

test.each<[string, (config: any) => unknown]>([
  ['provider', (config) => (config.provider = Provider())],
  ['providerPackage', (config) => (config.providerPackage = '@boostercloud/framework-provider-azure')],
  ['eventStoreRetry', (config) => (config.eventStoreRetry = { maxRetries: 5 })],
  ['dispatchedEventsTtl', (config) => (config.dispatchedEventsTtl = 60)],
  ['subscriptions', (config) => (config.subscriptions.maxDurationInSeconds = 60)],
  ['injectable', (config) => (config.injectable = { commands: [] })],
  ['azureConfiguration', (config) => (config.azureConfiguration.cosmos = { batchSize: 50 })],
  ['eventStreamConfiguration', (config) => (config.eventStreamConfiguration.enabled = true)],
  ['providePackage', (config) => (config.providePackage = 'a misspelling')],
])('config.%s is reported once', (name, configure) => {
  expect(configured(configure).review()).toEqual([expect.stringContaining(`config.${name} is ignored: `)])
})

test.each<[string, (config: any) => unknown]>([
  ['config.rockets has uploads', (config) => (config.rockets = [{ packageName: 'uploads' }])],
  ['config.rockets has site', (config) => (config.provider = Provider([{ packageName: 'site', parameters: {} }]))],
  ["config.provider is the app's own", (config) => (config.provider = { events: {} })],
  ['config.providerPackage is my-cloud', (config) => (config.providerPackage = 'my-cloud')],
  ["config.runtime is the app's own", (config) => (config.runtime = { api: {} })],
  ["config.eventStoreAdapter is the app's own", (config) => (config.eventStoreAdapter = { store() {} })],
  ['config.readModels was added to by hand', (config) => (config.readModels.Cart = { class: Object })],
  ['config.provider cannot be read', (config) => config.provider.events],
  ['config.resourceNames is internal', (config) => config.resourceNames.eventsStore],
  ['config.nonExposedGraphQLMetadataKey is internal', (config) => (config.nonExposedGraphQLMetadataKey.User = ['pin'])],
  ['config.globalErrorsHandler is internal', (config) => (config.globalErrorsHandler = { class: Object })],
])('the build fails when %s', (message, configure) => {
  expect(() => configured(configure).review()).toThrow(message)
})

test('`local` runs without settings and says so, and another unknown environment is refused', () => {
  const { review } = configured((config) => (config.rockets = [{ packageName: 'uploads' }]))
  expect(review('local')).toEqual([expect.stringMatching(/"local" is not configured.*choose from production/)])
  expect(() => review('prod')).toThrow('The app has no environment "prod"')
})

test('two instances of an app share no settings', () => {
  const { Booster, resolve } = configured((config) => (config.logPrefix = 'a'))
  const [first, second] = [resolve(), resolve()]
  first.tokenVerifiers.push({} as never)

  expect(first).toBe(Booster.config)
  expect(second).toMatchObject({ logPrefix: 'a', tokenVerifiers: [] })
})

test("error hooks that Varve never calls, or that have Booster 2.10's parameters, are reported", () => {
  class Hooks {
    static onSnapshotPersistError() {}
    static onReducerError = (error, event, entity) => [error, event, entity]
    static onProjectionError = (error, envelope, metadata, entity) => [error, envelope, metadata, entity]
    static onDispatchEventHandlerError = (error) => error
  }
  GlobalErrorHandler()(Hooks)

  expect(configured(() => {}, { Hooks }).review()).toEqual([
    expect.stringContaining('Hooks.onReducerError gets (error, envelope, metadata, event, entity)'),
    expect.stringContaining('Hooks.onSnapshotPersistError is never called'),
  ])
})

test('toUserEnvelope may wait, and passes a token on to the next verifier by throwing', async () => {
  const verify = async () => ({ header: {}, payload: {} })
  const tokenVerifiers = [
    { verify, toUserEnvelope: () => Promise.reject(new Error('Not one of ours')) },
    { verify, toUserEnvelope: async () => ({ username: 'ada' }) },
  ]
  const config = configured((config) => Object.assign(config, { tokenVerifiers })).resolve()

  expect(await authenticate(config.tokenVerifiers, 'token')).toEqual({ username: 'ada' })
  await expect(authenticate(config.tokenVerifiers.slice(0, 1), 'token')).rejects.toThrow('The token is not valid')
})

describe('a key set', () => {
  const keys = serveKeys()

  test('that the BOOSTER_ variables name verifies tokens', async () => {
    Object.assign(process.env, { BOOSTER_JWT_ISSUER: issuer, BOOSTER_JWKS_URI: keys.url, BOOSTER_ROLES_CLAIM: 'as' })
    const [verifier] = configured(() => {}).resolve().tokenVerifiers
    expect(verifier.toUserEnvelope(await verifier.verify(signToken({ as: 'Admin' })))).toHaveProperty('roles', [
      'Admin',
    ])
  })

  test("gives a key to getSigningKey's callback, or an error", async () => {
    const getSigningKey = promisify(getJwksClient(keys.url).getSigningKey) as (kid: string) => Promise<any>
    expect((await getSigningKey('rsa')).getPublicKey()).toBe(rsaKey.export({ type: 'spki', format: 'pem' }))
    await expect(getSigningKey('unknown')).rejects.toThrow('no applicable key')
  })
})
