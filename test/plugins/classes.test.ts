import { readFileSync } from 'node:fs'
import path from 'node:path'
import { buildApp } from '../../lib/build/build'
import { startApp } from '../../lib/hosts/testing'
import { writeApp } from '../support/domain'

const directory = writeApp({
  'node_modules/tips/package.json': JSON.stringify({
    name: 'tips',
    sideEffects: false,
    exports: { '.': { varve: './src/index.ts', types: './dist/index.d.ts', default: './dist/index.js' } },
  }),
  'node_modules/tips/dist/index.d.ts': 'export declare function tips(): never',
  'node_modules/tips/dist/index.js': 'throw new Error("The compiled copy was bundled.")',
  'node_modules/tips/src/index.ts': `
    import * as domain from './domain.js'
    export { Tipped } from './domain.js'
    export const tips = () => ({ name: 'tips', classes: Object.values(domain) })`,
  'node_modules/tips/src/domain.ts': `
    import * as v from 'varve'
    @v.Role() export class Guest {}
    @v.Event @v.storedAs('TipGiven') export class Tipped {
      constructor(readonly jar: string, readonly cents: bigint) {}
      entityID() { return this.jar }
    }
    @v.Command({ authorize: [Guest] }) export class Tip {
      constructor(readonly jar: string, readonly cents: bigint) {}
      static handle({ jar, cents }: Tip, register: v.Register): void { register.events(new Tipped(jar, cents)) }
    }
    @v.Entity export class Jar {
      constructor(readonly id: string, readonly cents: bigint) {}
      @v.reduces(Tipped) static add(tip: Tipped, jar?: Jar): Jar { return new Jar(tip.jar, (jar?.cents ?? 0n) + tip.cents) }
    }
    @v.ReadModel({ authorize: 'all' }) export class JarView {
      constructor(readonly id: string, readonly cents: bigint) {}
      @v.projects(Jar, 'id') static of({ id, cents }: Jar): JarView { return new JarView(id, cents) }
    }
    @v.Route({ method: 'POST', path: '/jars/:jar', authorize: [Guest] }) export class PostTip {
      constructor(readonly jar: string, readonly cents: bigint) {}
      static async handle(input: PostTip, route: v.RouteContext): Promise<void> { await route.dispatch(Tip, input) }
    }
    @v.HealthSensor({ id: 'jars' }) export class Jars {
      async health() { return { status: v.HealthStatus.UP } }
    }`,
  'plugins/chime.ts': `
    import { Command, Notification, type Plugin, type Register } from 'varve'
    @Notification() export class Chimed { constructor(readonly left: number) {} }
    @Command({ authorize: 'all' }) export class Chime {
      constructor(readonly left: number) {}
      static handle({ left }: Chime, register: Register): void {
        register.events(new Chimed(left))
        if (left > 0) register.schedule(new Chime(left - 1), { after: 3_600_000 })
      }
    }
    export const chime: Plugin = { name: 'chime', classes: [Chime, Chimed], receive: (message) => [message] }`,
  'src/app.ts': `
    import { tips } from 'tips'
    import { Command, Varve } from 'varve'
    import { chime } from '../plugins/chime'
    @Command({ authorize: 'all' }) export class Ping { static handle(): void {} }
    Varve.configure('local', (config) => {
      config.plugins = [tips(), chime]
      config.sensorConfiguration.health.globalAuthorizer = { authorize: 'all' }
    })
    Varve.configure('bare', () => {})`,
})

const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{ "cents": "250" }' }

test('an installed plugin brings commands, events, entities, read models, routes and sensors', async () => {
  const app = await startApp({ directory })
  expect((await app.fetch('/jars/bar', post)).ok).toBe(false)
  expect((await app.as({ roles: ['Guest'] }).fetch('/jars/bar', post)).ok).toBe(true)
  await app.settled()
  expect(await app.graphql('{ JarView(id: "bar") { cents } }')).toEqual({ data: { JarView: { cents: '250' } } })
  expect(await (await app.fetch('/sensor/health/jars')).text()).toContain('"UP"')
})

test("a plugin in the app's folder brings classes too, and the test kit runs each timer at its own time", async () => {
  const app = await startApp({ directory })
  expect((await app.graphql('mutation { Chime(input: { left: 3 }) }')).errors).toBeUndefined()
  await app.advance(2.5 * 3_600_000)
  expect(await app.events()).toEqual([{ left: 3 }, { left: 2 }, { left: 1 }])
  expect(await app.messagePlugin('chime', 'hello')).toEqual(['hello'])
})

test('the test kit starts plugins, and stops them on close or when a later one cannot start', async () => {
  const calls: string[] = []
  const first = { name: 'first', start: () => calls.push('start'), stop: () => calls.push('stop') }
  const broken = { name: 'broken', start: () => Promise.reject(new Error('no key')) }
  await (await startApp({ directory, configure: (config) => void config.plugins.push(first) })).close()
  await expect(startApp({ directory, configure: (config) => void config.plugins.push(first, broken) })).rejects.toThrow(
    'no key',
  )
  expect(calls).toEqual(['start', 'stop', 'start', 'stop'])
})

test('a class that uses one which no plugin lists is refused', async () => {
  const withoutGuest = (config) => {
    config.plugins[0].classes = config.plugins[0].classes.filter(({ name }) => name !== 'Guest')
  }
  await expect(startApp({ directory, configure: withoutGuest })).rejects.toThrow(
    /tips\/src\/domain.ts:\d+.*Tip uses Guest, a class of a plugin's, and no plugin in "local" lists that/s,
  )
})

test('an environment that lists no plugin has none of their classes, and leaves their recorded shapes alone', async () => {
  const build = (environment: string) => buildApp({ directory, environment, local: true, shapes: 'update' })
  const record = () => readFileSync(path.join(directory, 'varve.shapes.json'), 'utf8')
  await build('local')
  const recorded = record()
  expect(recorded).toContain('TipGiven')

  const { description } = await build('bare')
  expect(description).toMatchObject({ commands: [{ name: 'Ping' }], entities: [], readModels: [] })
  expect(record()).toBe(recorded)
})

test('a build fails where the app imports the CDK', async () => {
  const directory = writeApp({
    'src/app.ts': 'export class Anything {}',
    'src/stack.ts': "import { Bucket } from 'aws-cdk-lib/aws-s3'\nimport 'constructs'\nexport default () => Bucket",
  })
  await expect(buildApp({ directory, environment: 'local', local: true })).rejects.toThrow(
    /src\/stack.ts:1.*"aws-cdk-lib\/aws-s3", and CDK code must stay out of the bundle.*src\/stack.ts:2.*"constructs"/s,
  )
})
