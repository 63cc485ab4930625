import { timerKey } from '../../../lib/commands/handling/timer'
import type { Domain } from '../../../lib/model/manifest/manifest'
import { drainQueue } from '../../../lib/commands/queue/local'
import { enqueue, readDeadLetters } from '../../../lib/commands/queue/stored'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { fireDueTimers } from '../../../lib/commands/timers/fire'
import { openApp } from '../../support/app'
import { testClock } from '../../support/clock'
import { loadVersions } from './versions'

const minute = 60_000

let domains: Domain[]
let clock: ReturnType<typeof testClock>
let first: ReturnType<typeof open>
let second: ReturnType<typeof open>

function open(domain: Domain, store: ReturnType<typeof openEmbeddedStore>) {
  const configure = (config: any) => void (config.enableCommandQueue = true)
  const app = openApp(domain, store, { clock, configure, deployGrace: 5 * minute })
  return {
    ...app,
    ran: async () => (await app.entity('Log', 'log'))?.inputs ?? [],
    async fireAfter(time: number) {
      clock.pass(time)
      await fireDueTimers(app.invocation())
    },
    async drainAfter(time: number) {
      clock.pass(time)
      await drainQueue(app.runtime)
    },
    send: (message: object, group = 'g') =>
      enqueue(app.invocation(), { group, body: JSON.stringify({ id: `${Math.random()}`, ...message }) }),
    dead: async () => (await readDeadLetters(app.invocation())).map(({ error }) => error),
  }
}

beforeAll(async () => void (domains = await loadVersions()))
beforeEach(() => {
  const store = openEmbeddedStore(':memory:')
  clock = testClock()
  ;[first, second] = domains.map((domain) => open(domain, store))
})

describe('a timer', () => {
  test.each([
    ['Renamed', 'Renamed.cents is missing; Renamed.amount is not declared'],
    ['RenamedToDefault', 'RenamedToDefault.amount is not declared'],
    ['Retyped', 'Retyped.amount is a number and must be a string'],
    ['Nested', 'Nested.lines[].m is missing'],
    ['Dropped', 'Dropped.memo is not declared'],
    ['Spoilt', 'Spoilt.amount is NaN'],
    ['Botched', 'After its migration, Botched.cents is NaN'],
  ])('whose command %s does not fit is parked: %s', async (name, message) => {
    await first.command('Plan', { name })
    await second.fireAfter(60 * minute)
    await second.fireAfter(5 * minute)
    expect(await second.ran()).toEqual([])
    expect(await second.failures()).toMatchObject([{ error: { message: expect.stringContaining(message) } }])
  })

  test.each([
    ['Migrated', { cents: 3000 }],
    ['Reclassed', { cents: 50 }],
    ['Grown', { amount: 30, fee: 0 }],
    ['Speedy', { speed: 'slow' }],
    ['Loose', { to: { id: 'a', more: 1 } }],
  ])('whose command %s still fits runs under newer code', async (name, input) => {
    await first.command('Plan', { name })
    await second.fireAfter(60 * minute)
    expect(await second.ran()).toEqual([input])
  })

  describe.each([
    ['Added', { amount: 30 }, 'no command Added'],
    ['Grown', { amount: 30, fee: 5 }, 'Grown.fee is not declared'],
    ['Migrated', { cents: 3000 }, 'knows Migrated up to version 1'],
    ['Speedy', { speed: 'now' }, 'Speedy.speed is no member of its enum'],
    ['Classy', { by: { kind: 'cash' } }, 'Classy.by holds a Card'],
    ['Boxed', { by: { all: [{ kind: 'cash' }] } }, 'Boxed.by holds a Card'],
  ])('that newer code set for %s', (name, input, message) => {
    beforeEach(async () => {
      await second.command('Plan', { name })
      // The wait starts here, however long ago the timer was set or came due.
      await first.fireAfter(30 * 24 * 60 * minute)
      for (let round = 0; round < 4; round++) await first.fireAfter(minute)
      expect([await first.ran(), await first.failures()]).toEqual([[], []])
    })

    test('waits for the deploy', async () => {
      await second.fireAfter(minute)
      expect([await second.ran(), await second.failures()]).toEqual([[input], []])
    })

    test('is parked after five minutes, and runs when newer code retries it', async () => {
      await first.fireAfter(minute)
      const [{ id, error }] = await first.failures()
      expect(error.message).toContain(message)
      const retry = (app: typeof first) => app.operate({ operation: 'retry', id }, clock.now() + minute)
      expect([await retry(first), await retry(second)]).toMatchObject([{ outcome: 'failed' }, { outcome: 'resolved' }])
      expect(await second.ran()).toEqual([input])
    })
  })

  test.each([
    ['Dropped', [{ amount: 30, memo: 'rent' }]],
    ['Renamed', []],
    ['RenamedToDefault', []],
    ['RenamedToOptional', []],
    ['Wide', [{ to: { id: 'a', more: 1 } }]],
    ['WideInstance', [{ to: { id: 'a', tier: 1 } }]],
    ['Nulled', [{ note: null }]],
  ])('of the first release may have a null or more fields than declared, but no renamed one: %s', async (name, ran) => {
    await first.command('Plan', { name })
    const { tables } = first.invocation()
    const item = (await tables.get('state', timerKey('timer')))!
    const timer = JSON.stringify({ ...JSON.parse(item.timer as string), misfits: undefined })
    await tables.write([{ op: 'put', table: 'state', item: { ...item, timer } }])

    await second.fireAfter(60 * minute)
    await second.fireAfter(5 * minute)
    expect([await second.ran(), (await second.failures()).length]).toEqual([ran, 1 - ran.length])
  })
})

describe('a queued command', () => {
  const known = { command: 'Retyped', body: { amount: 1 } }

  describe.each([
    [{ command: 'Added', body: { amount: 30 } }, 'no command "Added"'],
    [{ command: 'Grown', body: { amount: 30, fee: 5 } }, 'Grown has no field "fee"'],
    [{ command: 'Migrated', version: 2, body: { cents: 3000 } }, 'Migrated has no version 2'],
    [{ command: 'Speedy', body: { speed: 'now' } }, 'Speedy.speed must be one of'],
  ])('for newer code, %j,', (message, error) => {
    const next = { command: 'Speedy', body: { speed: 'slow' } }

    beforeEach(async () => {
      for (const each of [message, message, next]) await first.send(each)
      await first.send(known, 'other')
      await first.drainAfter(0)
      for (let round = 0; round < 9; round++) await first.drainAfter(minute / 2)
      expect([await first.ran(), await first.dead()]).toEqual([[known.body], []])
    })

    test('waits with its group for the deploy, and keeps its tries', async () => {
      await second.drainAfter(minute / 2)
      expect([await second.ran(), await second.dead()]).toEqual([
        [known.body, message.body, message.body, next.body],
        [],
      ])
    })

    test('is a dead letter five minutes after it was sent, as is the one behind it', async () => {
      await first.drainAfter(minute / 2)
      const letter = { message: expect.stringContaining(error) }
      expect([await first.ran(), await first.dead()]).toMatchObject([
        [known.body, next.body],
        [letter, letter],
      ])
    })
  })

  test.each([
    [{ command: 'Retyped', body: { amount: 30 } }, 'Retyped.amount must be a string'],
    [{ command: 'Botched', version: 1, body: { amount: 30 } }, 'After its migration, Botched.cents is NaN'],
  ])('that names nothing unknown, %j, is a dead letter at once', async (message, error) => {
    await second.send(message)
    await second.drainAfter(0)
    expect(await second.dead()).toEqual([{ code: 'InvalidParameterError', message: expect.stringContaining(error) }])
  })
})
