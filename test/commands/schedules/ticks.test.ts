import path from 'node:path'
import { fromScheduler } from '../../../lib/hosts/aws/direct-invocation'
import { ScheduledCommand } from '../../../lib/model/decorators/scheduled-command'
import type { Domain } from '../../../lib/model/manifest/manifest'
import { create } from '../../../lib/hosts/app/app'
import { dispatchTick } from '../../../lib/commands/schedules/dispatch'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import type { Clock } from '../../../lib/base/clock'
import { openApp, type TestApp } from '../../support/app'
import { testClock } from '../../support/clock'
import { loadDomain } from '../../support/domain'
import { describeEachStore } from '../../support/stores'

let domain: Domain
let tower: Record<string, any>
beforeAll(async () => void ({ domain, exports: tower } = await loadDomain(path.join(__dirname, 'fixture'))))
beforeEach(() => Object.assign(tower.script, { handle: undefined, onError: undefined }))

const first = '2026-06-01T00:30:00.000Z'
const open = (options = {}) => openApp(domain, openEmbeddedStore(':memory:'), options)
const rung = async (app: TestApp) => (await app.entity('Bell', 'bell'))?.times ?? []
const deliver = ({ runtime }: TestApp, time = first, schedule = 'Ring') =>
  dispatchTick(runtime, fromScheduler({ schedule, time })!, {
    requestId: 'r-1',
    rawContext: undefined,
    deadline: runtime.clock.now() + 20_000,
  })

describeEachStore('a tick', (fresh) => {
  test('commits once when two processes run it at the same time, and the next tick commits too', async () => {
    const store = await fresh()
    const [one, two] = [openApp(domain, store), openApp(domain, store)]
    const arrived: (() => void)[] = []
    tower.script.handle = () =>
      new Promise<void>((resolve) => arrived.push(resolve) >= 2 && arrived.forEach((release) => release()))
    await Promise.all([deliver(one), deliver(two)])
    await deliver(one, '2026-06-01T02:30:00+02:00')
    await deliver(two, '2026-06-02T00:30:00Z')
    expect(await rung(one)).toEqual([first, '2026-06-02T00:30:00.000Z'])
  })
})

test('a tick is remembered for as long as it can be redelivered, whatever the idempotency window', async () => {
  const store = openEmbeddedStore(':memory:')
  await deliver(openApp(domain, store, { configure: (config) => (config.idempotencyWindow = 1000) }))
  const later = openApp(domain, store, { clock: testClock({ offset: 30 * 3_600_000 }) })
  await deliver(later)
  expect(await rung(later)).toEqual([first])
})

test('a tick that fails throws, stores nothing, and commits when it is retried', async () => {
  const app = open()
  tower.script.handle = jest.fn().mockRejectedValueOnce(new Error('rope broke'))
  await expect(deliver(app)).rejects.toThrow('rope broke')
  expect(await rung(app)).toEqual([])
  await deliver(app)
  expect(await rung(app)).toEqual([first])
})

test('an error that the hook ignores ends the tick without its events', async () => {
  const app = open()
  const error = new Error('rope broke')
  Object.assign(tower.script, { handle: () => Promise.reject(error), onError: jest.fn() })
  await deliver(app)
  await deliver(app)
  expect(tower.script.onError.mock.calls).toEqual([
    [error, { typeName: 'Ring', requestID: 'r-1' }, { class: tower.Ring }],
  ])
  expect(await rung(app)).toEqual([])
})

test('a tick is traced as a scheduled command', async () => {
  const onStart = jest.fn()
  await deliver(
    open({ configure: (config: any) => (config.traceConfiguration = { enableTraceNotification: true, onStart }) }),
  )
  expect(onStart.mock.calls.flat()).toContain('SCHEDULED_COMMAND_HANDLER')
})

test('clients cannot reach a scheduled command, and a tick cannot reach a command', async () => {
  expect(create(domain).printSchema()).not.toContain('Ring')
  await expect(open().command('Ring')).rejects.toThrow('no command "Ring"')
  await expect(deliver(open(), first, 'Knock')).rejects.toThrow('no scheduled command "Knock"')
})

test.each([undefined, 5, '<aws.scheduler.scheduled-time>', '2026-06-01T00:30:00', '2026-13-01T00:30:00Z'])(
  'a tick with the time %j is refused',
  (time) => expect(() => fromScheduler({ schedule: 'Ring', time })).toThrow('The tick is malformed'),
)

test('the description has each schedule that has a field', () => {
  expect(create(domain).describe('local').schedules).toEqual([
    { name: 'Ring', expression: 'cron(30 2 * * ? *)', timeZone: 'Europe/Madrid' },
  ])
})

test.each([
  [{ hour: '24' }, 'from 0 to 23'],
  [{ hour: '1', timeZone: 'Mars/Olympus' }, 'Use an IANA name'],
  [{ hour: '1', timeZone: '+02:00' }, 'Use an IANA name'],
  [{ hour: '1', timeZone: 'Europe/madrid' }, 'Write it as Europe/Madrid'],
])('%j fails the build with its file, line and fix', (options, fix) => {
  class Ring {
    static handle() {}
  }
  ScheduledCommand(options)(Ring)
  const describing = () => create({ ...domain, classes: { ...domain.classes, Ring } }).describe('local')
  expect(describing).toThrow(/^src\/tower.ts:\d+: The schedule of Ring is not valid/)
  expect(describing).toThrow(fix)
})

test.each([
  ['skips a time that the clocks jump over', '2026-03-28', ['2026-03-28T01:30:00.000Z', '2026-03-30T00:30:00.000Z']],
  ['runs once at a time that comes twice', '2026-10-25', ['2026-10-25T00:30:00.000Z', '2026-10-26T01:30:00.000Z']],
])('the local ticker %s', async (_, day, times) => {
  let now = Date.parse(day) + 1234
  const timers = new Set<{ at: number; callback: () => void }>()
  const clock: Clock = {
    now: () => now,
    random: () => 0,
    after(milliseconds, callback) {
      const timer = { at: now + milliseconds, callback }
      timers.add(timer)
      return () => void timers.delete(timer)
    },
  }
  const app = open({ clock })
  const ticker = app.startTicker()
  while (now < Date.parse(times[1])) {
    const [next] = [...timers].sort((a, b) => a.at - b.at)
    timers.delete(next)
    now = next.at
    next.callback()
    await new Promise(setImmediate)
  }
  await ticker.stop()
  expect(await rung(app)).toEqual(times)
  expect(timers.size).toBe(0)
})
