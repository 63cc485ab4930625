import { type Register, Varve } from '../../lib'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import type { Store } from '../../lib/store/store'
import { type Clock, systemClock } from '../../lib/base/clock'
import { hookWrites } from '../support/faults'
import { openBank, range, useLab } from '../support/fixtures'

const lab = useLab()
let store: ReturnType<typeof openEmbeddedStore>
beforeEach(() => (store = openEmbeddedStore(':memory:')))
afterEach(() => store.close())

describe('A command that other processes keep overtaking', () => {
  /** A process whose every write comes just after a rival's, on a clock that skips its waits and notes them. */
  async function outrun(random: () => number) {
    const rival = await openBank(store)
    await rival.command('OpenAccount', { accountId: 'a', amount: 100 })
    const waits: number[] = []
    const start = Date.now()
    // Only a backoff draws a number before it sets a timer. The other timers are deadlines.
    let drawn = false
    const clock: Clock = {
      random: () => ((drawn = true), random()),
      now: () => waits.reduce((sum, wait) => sum + wait, start),
      after(milliseconds, callback) {
        if (!drawn) return systemClock.after(milliseconds, callback)
        drawn = false
        waits.push(milliseconds)
        return systemClock.after(0, callback)
      },
    }
    const behind = hookWrites(store, async (writes, apply) => {
      if (writes[0].table === 'events') await rival.command('Deposit', { accountIds: ['a'], amount: 0 })
      return apply()
    })
    return { app: await openBank(behind, { clock }), waits, start }
  }
  const withdrawal = { accountId: 'a', amount: 10 }

  test('waits a random part of a span that doubles from 20 ms to 1 s', async () => {
    let draws = 0
    const { app, waits } = await outrun(() => (draws++ % 2 ? 0.25 : 0.5))

    await expect(app.command('Withdraw', withdrawal)).rejects.toThrow('(25 runs)')

    const spans = [20, 40, 80, 160, 320, 640, ...Array(18).fill(1000)]
    expect(waits).toEqual(spans.map((span, n) => span * (n % 2 ? 0.25 : 0.5)))
  })

  test('gives up before its deadline, rather than wait past it', async () => {
    const { app, waits, start } = await outrun(() => 0.5)
    const command = app.command('Withdraw', withdrawal, { deadline: start + 3000 })
    await expect(command).rejects.toMatchObject({ code: 'ConflictError' })
    expect(waits).toEqual([10, 20, 40, 80, 160, 320, 500, 500, 500, 500])
  })

  test('tells a GraphQL client by its code that nothing was stored', async () => {
    const { app } = await outrun(() => 0)
    const { errors } = await app.graphql('mutation { Withdraw(input: { accountId: "a", amount: 10 }) }')
    expect(errors).toMatchObject([
      { message: expect.stringContaining('Nothing was stored'), extensions: { code: 'ConflictError' } },
    ])
    expect((await app.entity('Account', 'a')).balance).toBe(100)
  })
})

describe('Commands in one process', () => {
  let rejected: number
  let counting: Store
  beforeEach(() => {
    rejected = 0
    counting = hookWrites(store, async (writes, apply) => {
      const result = await apply()
      if (writes[0].table === 'events') rejected += result.rejections.length
      return result
    })
  })

  test('that read one entity and append send no write that fails, and run at most twice each', async () => {
    const app = lab.open(counting)
    let runs = 0
    const increment = async (register: Register) => {
      runs += 1
      const note = await Varve.entity(lab.Note, 'a')
      register.events(new lab.Noted('a', note?.values.length ?? 0))
    }

    await Promise.all(range(100).map(() => app.run(increment)))

    expect(await app.values('Note', 'a')).toEqual(range(100))
    expect(rejected).toBe(0)
    expect(runs).toBeLessThanOrEqual(200)
  })

  test('that only append send no write that fails, and run once each', async () => {
    const app = lab.open(counting)
    let runs = 0
    await Promise.all(range(100).map(() => app.run((register) => void register.events(new lab.Noted('a', runs++)))))
    expect([rejected, await app.values('Note', 'a')]).toEqual([0, range(100)])
  })

  test('that transfer both ways round a ring do not deadlock', async () => {
    const bank = await openBank(counting)
    const ids = ['a', 'b', 'c']
    await bank.command('Deposit', { accountIds: ids, amount: 100 })

    await Promise.all(
      range(60).map((n) => bank.command('Transfer', { from: ids[n % 3], to: ids[(n + 1 + (n % 2)) % 3], amount: 1 })),
    )

    for (const id of ids) expect((await bank.entity('Account', id)).balance).toBe(100)
    expect(rejected).toBe(0)
  })

  test('do not wait for a slow write to another entity', async () => {
    let arrive: (release: () => void) => void
    const held = new Promise<() => void>((resolve) => (arrive = resolve))
    const bank = await openBank(
      hookWrites(store, (_, apply, count) => (count === 1 ? new Promise<void>(arrive).then(apply) : apply())),
    )
    const slow = bank.command('OpenAccount', { accountId: 'slow' })
    const release = await held

    expect(await bank.command('OpenAccount', { accountId: 'other' })).toBe(true)

    release()
    await slow
  })

  test('get their turn after one that threw in its own', async () => {
    const bank = await openBank(counting)
    await bank.command('OpenAccount', { accountId: 'a', amount: 10 })

    const results = await Promise.allSettled(
      [10, 10, 0].map((amount) => bank.command('Withdraw', { accountId: 'a', amount })),
    )

    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled'])
  })
})
