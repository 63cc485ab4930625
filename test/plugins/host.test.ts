import { extensionPoint, type Plugin, type PluginHost } from '../../lib'
import { runDueTasks } from '../../lib/jobs/drive'
import { taskKindsOf } from '../../lib/operations/jobs'
import { describePlugins } from '../../lib/plugins/description'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import type { Store } from '../../lib/store/store'
import { openApp, type TestAppOptions } from '../support/app'
import { testClock } from '../support/clock'
import { loadDomain, writeApp } from '../support/domain'
import { hookWrites, lost } from '../support/faults'

const directory = writeApp({
  'src/app.ts': `
    import { Entity, Event, reduces, storedAs } from 'varve'
    @Event @storedAs('Added') export class Counted {
      constructor(readonly id: string, readonly by: number, readonly on?: Date, readonly note?: string) {}
      entityID() { return this.id }
    }
    @Entity export class Counter {
      constructor(readonly id: string, readonly total: number) {}
      @reduces(Counted) static add({ id, by }: Counted, old?: Counter): Counter { return new Counter(id, (old?.total ?? 0) + by) }
    }`,
})
const pastExpiry = { clock: testClock({ offset: 31 * 24 * 60 * 60_000 }) }
let domain
let store: ReturnType<typeof openEmbeddedStore>

beforeAll(async () => void ({ domain } = await loadDomain(directory)))
beforeEach(() => void (store = openEmbeddedStore(':memory:', { readers: [] })))
afterEach(() => store.close())

const open = (plugins: unknown, over: Store = store, options: TestAppOptions = {}) =>
  openApp(domain, over, {
    ...options,
    configure(config) {
      config.plugins = plugins as Plugin[]
      options.configure?.(config)
    },
  })

async function hosted(plugin: Partial<Plugin> = {}, over?: Store, options?: TestAppOptions) {
  let host!: PluginHost
  const app = open([{ name: 'probe', ...plugin, start: (given: PluginHost) => (host = given) }], over, options)
  await app.startPlugins()
  const count = (id: string, by: number) => host.eventType('Counted')!.create({ id, by }).event
  const runJobs = async () => {
    while (await runDueTasks(app.invocation(), taskKindsOf(app.runtime)));
  }
  return { app, host, count, runJobs }
}

const losingFirstAnswer = () =>
  hookWrites(store, async (_, apply, count) => {
    const result = await apply()
    if (count === 1) throw lost()
    return result
  })

describe('the lifecycle', () => {
  const calls: string[] = []
  const noting = (name: string, fails: string[] = []): Plugin => {
    const note = (what: string) => async () => {
      calls.push(`${what} ${name}`)
      if (fails[0] === what) throw new Error(`no ${fails.shift()}`)
    }
    return { name, start: note('start'), stop: note('stop') }
  }
  beforeEach(() => void calls.splice(0))

  test('starts each plugin once and in order, goes on after a failure, and stops in reverse', async () => {
    const app = open([noting('a'), noting('b', ['start', 'stop']), noting('c')])
    await expect(app.startPlugins()).rejects.toThrow('The plugin b could not start: no start')
    await Promise.all([app.startPlugins(), app.startPlugins()])
    await app.startPlugins()
    await Promise.all([app.stopPlugins(), app.stopPlugins()])
    expect(calls.join()).toBe('start a,start b,start b,start c,stop c,stop b,stop a')
    expect(app.logs).toMatchObject([{ level: 'error', message: expect.stringContaining('b could not stop') }])
  })

  test('waits for a start that is under way before it stops, and can start again', async () => {
    const app = open([noting('a')])
    await Promise.all([app.startPlugins(), app.stopPlugins(), app.startPlugins()])
    expect(calls.join()).toBe('start a,stop a,start a')
  })
})

test("an extension point holds the plugins' values in order, and then the app's", async () => {
  const [point, unread] = [extensionPoint<number>('numbers'), extensionPoint<number>('unread')]
  const app = open(
    [
      { name: 'reader', extensions: [point.fill(1)], receive: (_, host: PluginHost) => host.extensions(point) },
      { name: 'filler', extensions: [unread.fill(0), point.fill(2)] },
    ],
    store,
    { configure: (config) => void (config.extensions = [extensionPoint<number>('numbers').fill(3)]) },
  )
  const send = (plugin: string) => app.operate({ operation: 'messagePlugin', plugin, message: {} }, Infinity)
  expect(await send('reader')).toEqual([1, 2, 3])
  await expect(send('filler')).rejects.toThrow('takes no messages')
  await expect(send('absent')).rejects.toThrow('no plugin "absent" in "local"')
})

test('an event type goes by either name, converts its input, and refuses what cannot be stored', async () => {
  const { host } = await hosted()
  const type = host.eventType('Added')!
  expect([type.name, type.entity, host.eventType('Counter')]).toEqual(['Counted', 'Counter', undefined])
  expect(type.create({ id: 'a', by: 1, on: '2030-01-01T00:00:00Z' })).toMatchObject({
    event: { on: new Date('2030-01-01') },
    stream: 'Counter#a',
  })
  expect(() => type.create({ id: 'a', by: '1' })).toThrow('Counted.by must be a number')
  expect(() => type.create({ id: '', by: 1 })).toThrow('entityID() must be a non-empty string')
  expect(() => type.create({ id: 'a', by: 1, note: 'x'.repeat(410_000) })).toThrow('the limit is')
})

describe('a cursor', () => {
  test('stores the events of only one of two runs, and is forgotten after 30 days', async () => {
    const [{ app, host, count }, cold] = [await hosted(), await hosted()]
    const [first, second] = [await host.cursor('file'), await cold.host.cursor('file')]
    expect(await first.advance(2, [count('a', 1), count('b', 2)])).toBe(true)
    expect(await second.advance(2, [count('a', 1), count('b', 2)])).toBe(false)
    expect(await (await cold.host.cursor('file')).advance(3, [count('a', 10)])).toBe(true)
    expect([first.position, second.position, (await app.entity('Counter', 'a')).total]).toEqual([2, 0, 11])
    expect((await (await hosted({ name: 'other' })).host.cursor('file')).position).toBe(0)

    const late = await (await hosted({}, store, pastExpiry)).host.cursor('file')
    expect([late.position, await late.advance(1, [])]).toEqual([0, true])
  })

  test('knows its own write when the answer was lost', async () => {
    const { app, host, count } = await hosted({}, losingFirstAnswer(), { clock: testClock() })
    expect(await (await host.cursor('file')).advance(1, [count('a', 1)])).toBe(true)
    expect(await app.events('Counter', 'a')).toHaveLength(1)
  })

  test('takes 99 entities at a time, and only whole positions', async () => {
    const { host, count } = await hosted()
    const cursor = await host.cursor('file')
    const events = Array.from({ length: 100 }, (_, index) => count(`c${index}`, 1))
    await expect(cursor.advance(100, events)).rejects.toThrow('the limit is 99')
    await expect(cursor.advance(NaN, [])).rejects.toThrow('whole number')
    expect(await cursor.advance(99, events.slice(1))).toBe(true)
  })
})

describe("a plugin's job", () => {
  const jobs: Plugin['jobs'] = {
    sum: {
      step: async ({ input, state = 0 }: { input: number; state?: number }) =>
        state < input ? { state: state + 1 } : { result: state },
    },
    parent: {
      step: async ({ state }) =>
        state ? { result: 'ok' } : { state: 1, spawn: [{ name: 'c', kind: 'sum', input: 2 }] },
    },
    silent: { step: async () => ({}) as never },
  }

  test('runs in steps to its result, and can spawn others of the plugin', async () => {
    const { host, runJobs } = await hosted({ jobs })
    const [sum, parent] = [await host.startJob('sum', 3, { title: 'Sum' }), await host.startJob('parent', null)]
    await runJobs()
    expect(await sum.tasks()).toMatchObject([{ name: 'Sum', status: 'done', result: 3 }])
    expect([await parent.result(), await parent.result('c')]).toEqual(['ok', 2])
  })

  test('starts once under one text for 30 days, among rivals and lost answers', async () => {
    const { app, host, runJobs } = await hosted({ jobs }, losingFirstAnswer(), { clock: testClock() })
    const once = 'k'.repeat(3000)
    const start = async (by = host) => (await by.startJob('sum', 1, { once })).id
    const ids = await Promise.all([start(), start(), start()])
    await runJobs()
    expect(new Set([...ids, await start()]).size).toBe(1)
    expect(await app.operate({ operation: 'listJobs' }, Infinity)).toHaveLength(1)
    expect(await start((await hosted({ jobs }, store, pastExpiry)).host)).not.toBe(ids[0])
  })

  test('is refused if it is unknown or too large, and fails if a step says nothing', async () => {
    const { host, runJobs } = await hosted({ jobs })
    await expect(host.startJob('toString', 1)).rejects.toThrow('has no job "toString". It has sum, parent, silent.')
    await expect(host.startJob('sum', 'x'.repeat(100_000))).rejects.toThrow('the limit is 100000')
    const job = await host.startJob('silent', 1)
    await runJobs()
    expect((await job.tasks())[0].error).toContain('must return { state }')
  })
})

test.each([
  [{ name: 'a' }, 'config.plugins must be an array'],
  [[() => ({ name: 'a' })], 'config.plugins[0] is a function. Call it'],
  [[{ name: 'a' }, undefined], 'config.plugins[1] needs a name'],
  [[{ name: 'a:b' }], 'config.plugins[0] needs a name'],
  [[{ name: 'a' }, { name: 'a' }], 'two plugins named a'],
  [[{ name: 'a', classes: [undefined] }], 'circular import'],
  [[{ name: 'a', classes: [class Compiled {}] }], 'lists the class Compiled, but the build has not read its source'],
  [[{ name: 'a', extensions: [1] }], "an extension point's `fill`"],
  [[{ name: 'a', jobs: { sum: () => 1 } }], 'each with a `step`'],
  [[{ name: 'a', infrastructure: { module: () => 1 } }], 'must name its `module`'],
  [[{ name: 'a', start: true }], '`start` of the plugin a must be a function'],
  [[{ name: 'a', infrastructure: { module: 'm', options: { on: [/x/] } } }], 'options.on.0 is not plain JSON'],
])('the plugins %j are refused', (plugins, message) => {
  expect(() => describePlugins(open(plugins).runtime.config)).toThrow(message)
})
