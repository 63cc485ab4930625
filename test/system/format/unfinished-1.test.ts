import path from 'node:path'
import { fireDueTimers } from '../../../lib/commands/timers/fire'
import { openApp, type TestApp } from '../../support/app'
import { testClock } from '../../support/clock'
import { loadDomain } from '../../support/domain'
import { describeEachStore } from '../../support/stores'
import { restore } from './restore'

// The release at e605841 wrote the fixture, on a clock in the year 2100. If this fails, change the code and never the fixture.

describeEachStore('work that the first release left unfinished', (fresh) => {
  let app: TestApp
  let outside: { withKeys: boolean }
  const clock = testClock()
  const ask = (request: any): Promise<any> => app.operate(request, clock.now() + 50_000)
  const balances = (...ids: string[]) =>
    Promise.all(ids.map(async (id) => (await app.entity('Wallet', id))?.balance ?? 0))
  const retry = async (stream: string) =>
    ask({ operation: 'retry', id: (await app.failures()).find((failure) => failure.stream.id === stream)!.id })

  beforeAll(async () => {
    clock.pass(Date.UTC(2100, 0, 1, 0, 10) - Date.now())
    const { domain, exports } = await loadDomain(path.join(__dirname, 'payroll'))
    outside = Object.assign(exports.outside, { withKeys: false })
    app = openApp(domain, await restore(await fresh(), 'unfinished-1.jsonl'), { clock })
  }, 60_000)

  test('a parked handler that had flushed twice goes on with the third', async () => {
    expect(await balances('a1', 'a2', 'a3', 'a4')).toEqual([100, 100, 0, 0])
    expect(await retry('plain')).toMatchObject({ outcome: 'resolved' })
    expect(await balances('a1', 'a2', 'a3', 'a4')).toEqual([100, 100, 100, 100])
  })

  test('one that reads its own flushes stays parked until they have keys, and drops nobody', async () => {
    expect(await retry('checking')).toMatchObject({
      outcome: 'failed',
      failure: { error: { message: expect.stringContaining('key') } },
    })
    outside.withKeys = true
    expect(await retry('checking')).toMatchObject({ outcome: 'resolved' })
    outside.withKeys = false
    expect(await balances('b1', 'b2', 'b3', 'b4')).toEqual([100, 100, 100, 100])
  })

  test('a command that had flushed once is finished under its key, and a finished one is answered', async () => {
    expect(await balances('c1', 'c2', 'd1')).toEqual([100, 0, 100])
    expect(await app.command('PayNow', { staff: ['c1', 'c2'] }, { idempotencyKey: 'half' })).toBe(2)
    expect(await app.command('PayNow', { staff: ['d1'] }, { idempotencyKey: 'whole' })).toBe(1)
    expect(await balances('c1', 'c2', 'd1')).toEqual([100, 100, 100])
  })

  test('a parked projection is retried', async () => {
    expect(await retry('d1')).toMatchObject({ outcome: 'resolved' })
    expect(await app.row('Statement', 'd1')).toMatchObject({ balance: 100 })
  })

  test('a timer fires when it is due, once', async () => {
    await fireDueTimers(app.invocation())
    expect(await balances('e1', 'e2')).toEqual([0, 0])
    clock.pass(3_600_000)
    for (let n = 0; n < 2; n++) await fireDueTimers(app.invocation())
    expect(await balances('e1', 'e2')).toEqual([100, 100])
  })

  test('then every row agrees with its entity, and nothing is parked', async () => {
    await app.settle()
    expect((await app.rows('Statement')).map(({ balance }) => balance)).toEqual(Array(13).fill(100))
    expect(await app.failures()).toEqual([])
  })
})
