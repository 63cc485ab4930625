import { cpSync, readdirSync, readFileSync } from 'node:fs'
import path from 'node:path'
import ts from 'typescript'
import { buildApp } from '../../lib/build/build'
import { resolveOwn } from '../../lib/build/own-package'
import { packageEntries } from '../../lib/build/framework-packages'
import { startApp } from '../../lib/hosts/testing'
import { writeApp } from '../support/domain'

const command = (from: string) => `import { Command } from '${from}'
  @Command({ authorize: 'all' }) export class Ping { static async handle(): Promise<void> {} }`

function build(files: Record<string, string>, local = true) {
  return buildApp({ directory: writeApp(files), environment: 'local', local })
}

describe('the entries', () => {
  // What the manuals of Booster and Magek show an app using.
  const common = `Command Query Event Entity ReadModel Notification EventHandler GlobalEventHandler GlobalErrorHandler
    ScheduledCommand SchemaMigration DataMigration HealthSensor Role Trace partitionKey sequencedBy Register UUID TimeKey
    ReadModelAction ProjectionResult ProjectionInfo ProjectionInfoReason FilterFor QueryInfo QueryInput CommandInput
    UserEnvelope ContextEnvelope DecodedToken TokenVerifier JwksUriTokenVerifier PublicKeyTokenVerifier verifyJWT
    RoleBasedTokenVerifier getJwksClient getKeyWithClient CommandAuthorizer ReadModelAuthorizer EventStreamAuthorizer
    ReadModelRequestEnvelope EventSearchRequest NotAuthorizedError InvalidParameterError NotFoundError getLogger Logger
    Level TraceActionTypes TraceInfo TraceParameters HealthStatus HealthIndicatorResult HealthIndicatorMetadata
    CommandEnvelope CommandMetadata ScheduledCommandEnvelope ScheduledCommandMetadata EventEnvelope EventInterface
    NotificationInterface ReducerMetadata EntityInterface EntitySnapshotEnvelope ProjectionMetadata ReadModelInterface
    ReadModelMetadata *  *Config *DataMigrations *DataMigrationFinished *TouchEntityHandler`
  const own = {
    Booster: `Reduces Projects ToVersion NonExposed CalculatedField EventDeleteParameters ReadModelSchemaMigrator Provider
      BOOSTER_HEALTH_INDICATORS_IDS boosterEventDispatcher boosterServeGraphQL boosterHealth boosterNotifySubscribers
      boosterTriggerScheduledCommand boosterRocketDispatcher`,
    Magek: `reduces projects toVersion nonExposed calculatedField field evolve ProjectionAction ReducerAction ReducerResult
      HEALTH_INDICATORS_IDS Runtime ServerRuntime eventStore readModelStore sessionStore eventDispatcher graphQLDispatcher
      health notifySubscribers triggerScheduledCommands`,
  }
  const fixtures = path.join(__dirname, 'fixtures')
  const files = readdirSync(fixtures, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => path.join(fixtures, name))
  const paths = Object.keys(packageEntries).flatMap((name) => [name, `${name}/*`].map((it) => [it, [resolveOwn(name)]]))
  const program = ts.createProgram(files, {
    ...{ strict: true, experimentalDecorators: true, types: ['node'], paths: Object.fromEntries(paths) },
    ...{ target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.Preserve, noUncheckedSideEffectImports: false },
  })

  test.each(Object.entries(own))("have every name in %s's manual", (framework, names) => {
    const checker = program.getTypeChecker()
    const entry = program.getSourceFile(resolveOwn(`varve/${framework.toLowerCase()}`)!)!
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(entry)!).map(({ name }) => name)
    const wanted = `${common.replaceAll('*', framework)} ${names}`.split(/\s+/)
    expect(wanted.filter((name) => !exported.includes(name))).toEqual([])
  })

  test('have types that both apps compile against', () => {
    const errors = files.flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)))
    const host = { getCanonicalFileName: String, getCurrentDirectory: () => fixtures, getNewLine: () => '\n' }
    expect(ts.formatDiagnostics(errors, host)).toBe('')
  })
})

test("a plain app's bundle holds nothing of the entries", async () => {
  const { bundleDirectory } = await build({ 'src/ping.ts': command('varve') }, false)
  const sources = readdirSync(bundleDirectory)
    .filter((name) => name.endsWith('.map'))
    .flatMap((name) => JSON.parse(readFileSync(path.join(bundleDirectory, name), 'utf8')).sources)

  expect(sources).toContainEqual(expect.stringContaining('lib/model/config/config.ts'))
  expect(sources).not.toContainEqual(expect.stringContaining('lib/compat/'))
})

test('an app that only package.json gives a style has the dialect', async () => {
  const directory = writeApp({
    'package.json': JSON.stringify({ name: 'app', varve: { schema: 'booster' } }),
    'src/echo.ts': `import { Command } from 'varve'
      enum Size { Small = 's' }
      @Command({ authorize: 'all' }) export class Echo {
        constructor(readonly size: Size) {}
        static async handle({ size }: Echo): Promise<string> { return size }
      }`,
  })
  const app = await startApp({ directory })

  expect(await app.graphql('mutation { Echo(input: { size: Small }) }')).toMatchObject({ data: { Echo: 'Small' } })
})

test('the test kit runs such an app', async () => {
  const directory = writeApp({ 'assets/issuers.json': '{ "partnerKeys": "https://keys.invalid" }' })
  cpSync(path.join(__dirname, 'fixtures/magek'), directory, { recursive: true })
  const app = await startApp({ directory, environment: 'laptop' })

  await app.graphql('mutation { SellTicket(input: { crossingId: "dawn", kind: "car" }) }')
  await app.settled()

  const { data } = await app.graphql('{ Inspect(input: { id: "dawn" }) }')
  expect(data).toMatchObject({ Inspect: { takings: 19, row: { magekMetadata: { version: 1 } } } })
})

test('an installed framework is left out, for the app and for a library that requires it', async () => {
  const { description } = await build({
    'node_modules/@boostercloud/framework-core/index.js': 'throw new Error("The real one ran")',
    'node_modules/naming/index.js': `require('@boostercloud/framework-core').Booster.configure('local', (config) => {
      config.appName = 'named-by-a-library'
    })`,
    'src/ping.ts': `import 'naming'\n${command('@boostercloud/framework-core')}`,
  })
  expect(description).toMatchObject({ appName: 'named-by-a-library', commands: [{ name: 'Ping' }] })
})

test('reflect-metadata loads before an app that calls it', async () => {
  const { description } = await build({
    'node_modules/reflect-metadata/index.js': 'Reflect.getMetadata = () => "reflected"',
    'src/ping.ts': command('varve/booster'),
    'src/config.ts': `import { Booster } from 'varve/booster'
      const name = Reflect.getMetadata('name', Object)
      Booster.configure('local', (config) => void (config.appName = name))`,
  })
  expect(description.appName).toBe('reflected')
})

test.each([
  [
    'a name that no entry has',
    "import { Injectable } from '@boostercloud/framework-core'; Injectable.command()",
    /Injectable/,
  ],
  ['reflect-metadata, called and not installed', "Reflect.getMetadata('a', Object)", /reflect-metadata/],
  [
    'a rocket',
    `import { Booster } from '@boostercloud/framework-core'
     Booster.configure('local', (config) => { config.rockets = [{ packageName: 'uploads', parameters: {} }] })`,
    /config\.rockets has uploads/,
  ],
])('%s fails the build by name', async (_, source, message) => {
  const files = { 'src/ping.ts': command('@boostercloud/framework-core'), 'src/other.ts': source }
  await expect(build(files)).rejects.toThrow(message)
})
