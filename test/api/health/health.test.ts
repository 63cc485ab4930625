import path from 'node:path'
import { HEALTH_INDICATORS_IDS as Id, HealthSensor } from '../../../lib'
import type { HealthConfiguration } from '../../../lib/model/config/health'
import type { Domain } from '../../../lib/model/manifest/manifest'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { type Store, StoreError } from '../../../lib/store/store'
import { systemClock } from '../../../lib/base/clock'
import { version } from '../../../package.json'
import { openApp } from '../../support/app'
import { testClock } from '../../support/clock'
import { loadDomain } from '../../support/domain'
import { range } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'

let domain: Domain
let clinic: Record<string, any>
beforeAll(async () => void ({ domain, exports: clinic } = await loadDomain(path.join(__dirname, 'fixture'))))
beforeEach(() => delete clinic.script.health)

function open(
  adjust?: (health: HealthConfiguration) => unknown,
  store: Store = openEmbeddedStore(':memory:'),
  classes = {},
) {
  let ahead = 0
  const clock = { ...testClock(), now: () => systemClock.now() + ahead }
  const app = openApp({ ...domain, classes: { ...domain.classes, ...classes } }, store, {
    clock,
    configure(config) {
      config.tokenVerifiers = [
        {
          verify: async (token: string) => ({ header: {}, payload: { role: token } }),
          toUserEnvelope: ({ payload }: any) => ({ username: 'ana', roles: [payload.role], claims: {} }),
        } as any,
      ]
      for (const indicator of Object.values(config.sensorConfiguration.health.varve)) indicator.enabled = true
      adjust?.(config.sensorConfiguration.health)
    },
  })
  async function get(id = '', headers = {}, method = 'GET') {
    const request = { method, path: `/sensor/health/${id}`, query: '', headers, rawContext: undefined }
    const response = await app.http({ ...request, deadline: clock.now() + 20_000 })
    return { ...response, json: JSON.parse(response.body) }
  }
  return {
    ...app,
    get,
    ids: async (id = '') => outline((await get(id)).json),
    pass: (seconds: number) => (ahead += seconds * 1000),
  }
}

const outline = (reports: any[]): string =>
  reports.map(({ id, components }) => id.split('/').at(-1) + (components ? `(${outline(components)})` : '')).join(' ')

function sensor(options: any, status = 'UP') {
  class Fridge {
    static health = () => ({ status })
  }
  HealthSensor(options)(Fridge)
  return { Fridge }
}

describe('the tree', () => {
  test("has Varve's indicators and the app's, with their details", async () => {
    const { status, json, headers } = await open().get('', { host: 'localhost:3000', origin: 'https://a.example' })
    expect([status, outline(json)]).toEqual([
      200,
      'varve(function database(events readmodels) projections failures) lab(fridge)',
    ])
    expect(json[0].details).toEqual({ varveVersion: version })
    expect(json[0].components[0].details).toMatchObject({
      graphQL_url: 'http://localhost:3000/graphql',
      memory: { totalBytes: expect.any(Number) },
    })
    expect(json[1]).toEqual({
      status: 'UP',
      id: 'lab',
      name: 'Laboratory',
      details: { samples: 2 },
      components: [{ status: 'UP', id: 'lab/fridge', name: 'Fridge' }],
    })
    expect(headers).toMatchObject({ 'cache-control': 'no-store', 'access-control-allow-origin': '*' })
  })

  test("has none of Varve's by default, and only the one that is enabled", async () => {
    expect(
      outline(
        JSON.parse(
          (
            await openApp(domain, openEmbeddedStore(':memory:')).http({
              method: 'GET',
              path: '/sensor/health',
              query: '',
              headers: {},
              rawContext: undefined,
              deadline: Date.now() + 20_000,
            })
          ).body,
        ),
      ),
    ).toBe('lab(fridge)')
    const app = open(({ varve }) => Object.values(Id).forEach((id) => id !== Id.DATABASE && delete varve[id].enabled))
    expect(await app.ids()).toBe('database lab(fridge)')
  })

  test('loses a disabled indicator and all under it', async () => {
    const app = open(({ varve }) => (varve[Id.DATABASE].enabled = false))
    expect(await app.ids('varve')).toBe('varve(function projections failures)')
    expect([await app.ids('varve/database'), await app.ids('database/events')]).toEqual(['', ''])
  })

  test('serves hidden children at their own addresses', async () => {
    const app = open(({ varve }) => (varve[Id.DATABASE].showChildren = false))
    expect([await app.ids('varve/database/'), await app.ids('database/events')]).toEqual(['database', 'events'])
  })

  test("takes a sensor among Varve's own, or in place of one, whose parents then follow it", async () => {
    expect(await open(undefined, undefined, sensor({ id: `${Id.DATABASE}/extra` })).ids('database')).toBe(
      'database(events readmodels extra)',
    )
    const { status, json } = await open(undefined, undefined, sensor({ id: Id.DATABASE_EVENTS }, 'DOWN')).get('varve')
    expect([status, json[0].status, json[0].components[1].status]).toEqual([503, 'DOWN', 'DOWN'])
  })

  test('can be served under another root', async () => {
    const { json } = await open((health) => (health.root = { id: 'magek', name: 'Magek' })).get('magek')
    expect(json[0]).toMatchObject({ status: 'UP', details: { magekVersion: version } })
    expect(json[0].components[1]).toMatchObject({ id: 'magek/database', name: 'Magek Database' })
  })

  test('refuses an unknown id, another method, and a sensor with a bad or taken id', async () => {
    expect([(await open().get('constructor')).status, (await open().get('', {}, 'POST')).status]).toEqual([404, 405])
    expect(() => open(undefined, undefined, sensor({ id: 'a b' }))).toThrow(
      /clinic.ts:\d+: The sensor Fridge needs an id/,
    )
    expect(() => open(undefined, undefined, sensor({ id: 'lab' }))).toThrow('both have the id "lab"')
  })
})

const selfContaining: unknown[] = []
selfContaining.push(selfContaining)

test.each<[string, () => unknown]>([
  ['throws', () => Promise.reject(new Error('refused by db.internal'))],
  ['hangs', () => new Promise(() => undefined)],
  ['returns nothing', () => undefined],
  ['returns what is not JSON', () => ({ status: 'UP', details: selfContaining })],
])('a sensor that %s is down, and only the log says why', async (_, health) => {
  clinic.script.health = health
  const app = open((settings) => (settings.timeout = 50))
  const { status, json } = await app.get('lab')
  expect(status).toBe(503)
  expect(json).toEqual([
    { status: 'DOWN', id: 'lab', name: 'Laboratory', components: [expect.objectContaining({ status: 'UP' })] },
  ])
  expect(app.logs.map(({ message }) => message)).toEqual([expect.stringContaining('The health check lab failed')])
})

test('a store that fails takes down what depends on it, and is not quoted', async () => {
  const get = () => Promise.reject(new StoreError('refused', 'denied at db.internal'))
  const { status, json, body } = await open(undefined, { ...openEmbeddedStore(':memory:'), get }).get('varve')
  expect([status, json[0].status, json[0].components[0].status, json[0].components[1].status]).toEqual([
    503,
    'DOWN',
    'UP',
    'DOWN',
  ])
  expect(body).not.toContain('db.internal')
})

test('the authorizer decides who may ask', async () => {
  const statuses = async (authorize: any) => {
    const app = open((health) => (health.globalAuthorizer = { authorize }))
    const answers = [{}, { authorization: 'Bearer Nurse' }, { authorization: 'Bearer Doctor' }].map((headers) =>
      app.get('lab', headers),
    )
    return (await Promise.all(answers)).map(({ status }) => status)
  }
  expect(await statuses([clinic.Doctor])).toEqual([401, 401, 200])
  expect(await statuses((user: unknown, { id }: any) => user !== undefined && id === 'lab')).toEqual([401, 200, 200])
  expect(await statuses(undefined)).toEqual([401, 401, 401])
  await expect(statuses(clinic.Doctor)).rejects.toThrow('an array of classes with @Role')
})

describeEachStore('lag', (fresh) => {
  test('shows a projector that is not running, even under fresh writes, until it has caught up', async () => {
    const app = open(undefined, await fresh())
    await app.command('Visit', { id: 'ana' })
    expect((await app.get('projections')).status).toBe(200)
    for (const seconds of [3600, 100]) {
      app.pass(seconds)
      await app.command('Visit', { id: 'ana' })
    }
    const { status, json } = await app.get('projections')
    expect([status, json[0].details.behind[0].readModel]).toEqual([503, 'Chart'])
    expect(json[0].details.behind[0].seconds).toBeGreaterThanOrEqual(3700)
    await app.settle()
    app.pass(100)
    expect((await app.get('projections')).json[0]).toMatchObject({ status: 'UP', details: { sampled: 1, behind: [] } })
  })
})

test.each(['unprojectable', 'unreducible'])('an event that is %s counts as a failure, and not as lag', async (id) => {
  const app = open()
  await app.command('Visit', { id })
  await app.settle()
  app.pass(100)
  const { status, json } = await app.get('varve')
  expect(status).toBe(503)
  expect(json[0].components.slice(2)).toMatchObject([
    { status: 'UP' },
    { status: 'PARTIALLY_UP', details: { count: 1, exact: true } },
  ])
})

test('a request scans nothing, writes nothing and reads little, and the next reads less', async () => {
  const store = openEmbeddedStore(':memory:')
  const writer = open(undefined, store)
  for (const id of range(200)) await writer.command('Visit', { id: `p${id}` })
  const spies = Object.fromEntries(
    (['get', 'getMany', 'query', 'scan', 'write'] as const).map((name) => [name, jest.fn(store[name] as any)]),
  )
  const counts = () => Object.fromEntries(Object.entries(spies).map(([name, spy]) => [name, spy.mock.calls.length]))
  const app = open(undefined, spies as unknown as Store)
  app.pass(100)
  await Promise.all([app.get(), app.get()])
  expect(counts()).toEqual({ get: 5, getMany: 3, query: 40, scan: 0, write: 0 })
  expect(spies.query.mock.calls.every(([{ limit }]: any) => limit <= 10)).toBe(true)
  await app.get()
  expect(counts()).toEqual({ get: 7, getMany: 3, query: 40, scan: 0, write: 0 })
})
