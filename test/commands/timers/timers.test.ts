import { sweep } from '../../../lib/operations/runner'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import type { Store } from '../../../lib/store/store'
import { type Clock, systemClock } from '../../../lib/base/clock'
import { fireDueTimers } from '../../../lib/commands/timers/fire'
import { Varve } from '../../../lib/varve'
import { crashAfter, hookWrites, lost } from '../../support/faults'
import { range, useLab, without } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'

const lab = useLab()
const hour = 3_600_000
let skipped = 0
const clock: Clock = { ...systemClock, now: () => Date.now() + skipped, random: () => 0 }

function open(store: Store = openEmbeddedStore(':memory:'), domain = lab.domain) {
  const app = lab.open(store, { clock }, domain)
  return {
    ...app,
    store,
    /** Moves the clock, and fires what is then due with `handle` as every command's handler. */
    pass(time: number, handle: typeof lab.script.command = mark('fired')) {
      skipped += time
      lab.script.command = handle
      return fireDueTimers(app.invocation())
    },
    set: (options: any = {}) => app.run((register) => register.schedule(closed(), { after: hour, ...options })),
    marks: async () => (await app.values('Note', 'n')) ?? [],
    ask: (request: any): Promise<any> => app.operate(request, clock.now() + 20_000),
  }
}

const closed = () => new lab.RunAsNobody()
const noted = (value: unknown) => new lab.Noted('n', value)
const mark = (value: unknown) => (register: any) => void register.events(noted(value))
const refuse = () => Promise.reject(new Error('The bank is closed'))

describeEachStore('a timer', (fresh) => {
  it('runs its command once when it is due, though two processes look and no client may send it', async () => {
    const app = open(await fresh())
    await app.set()
    expect(await app.pass(hour - 60_000)).toBe(false)
    await Promise.all([app.pass(60_000), open(app.store).pass(0)])
    await app.pass(hour)
    expect(await app.pass(hour)).toBe(false)
    expect(await app.marks()).toEqual(['fired'])
  })

  it('can set itself again, also around a flush', async () => {
    const app = open(await fresh())
    await app.set({ id: 'again' })
    const again = async (register: any) => {
      register.schedule(closed(), { after: hour, id: 'again' })
      await register.events(noted('a')).flush()
      register.events(noted('b'))
    }
    for (const time of [hour, 0, hour]) await app.pass(time, again)
    expect(await app.marks()).toEqual(['a', 'b', 'a', 'b'])
  })
})

describe('a timer', () => {
  it('is fired by the sweep', async () => {
    const app = open()
    await app.set({ after: 0 })
    lab.script.command = mark('swept')
    await sweep(app.runtime, clock.now() + 20_000)
    expect(await app.marks()).toEqual(['swept'])
  })

  it("keeps its command's values, and the user and the request that set it", async () => {
    const app = open()
    const user = { id: 'u', username: 'ada', roles: ['Admin'], claims: {} }
    const command = Object.assign(new lab.Typed(), { price: new lab.Money(5n, 'EUR'), at: new Date(7) })
    await app.run((register) => register.schedule(command, { at: new Date(0) }), 'Run', { user, requestId: 'r-1' })
    const handle = jest.fn()
    await app.pass(0, handle)
    const [register, given] = handle.mock.calls[0]
    expect(given).toStrictEqual(command)
    expect(register).toMatchObject({ currentUser: user, requestID: 'r-1' })
  })

  it('is not stored when its handler throws, and is stored once when its handler runs again', async () => {
    const app = open()
    await expect(app.run((register) => (register.schedule(closed(), { after: 0 }), refuse()))).rejects.toThrow('closed')
    let runs = 0
    await app.run(async (register) => {
      await Varve.entity(lab.Note, 'other')
      register.schedule(closed(), { after: 0 })
      if (runs++ > 0) return
      const { command } = lab.script
      await open(app.store).commit(new lab.Noted('other', 1))
      lab.script.command = command
    })
    await app.pass(0)
    expect([runs, await app.marks()]).toEqual([2, ['fired']])
  })

  it('is cancelled, or moved, by its id', async () => {
    const app = open()
    const id = await app.set()
    await app.run((register) => void register.cancel(id).cancel('never set'))
    await app.set({ id: 'moved' })
    await app.set({ id: 'moved', after: 3 * hour })
    await app.pass(2 * hour, mark('early'))
    await app.pass(2 * hour, mark('late'))
    expect(await app.marks()).toEqual(['late'])
  })

  it('stores nothing if it is cancelled while its command runs', async () => {
    const app = open()
    const id = await app.set()
    await app.pass(hour, async (register) => {
      await open(app.store).run((other) => void other.cancel(id))
      register.events(noted('too late'))
    })
    await app.pass(hour)
    expect(await app.marks()).toEqual([])
  })

  it('is not set anew by a write that is sent again after it has fired', async () => {
    const app = open()
    let first = true
    const flaky = hookWrites(app.store, async (_writes, apply) => {
      const result = await apply()
      if (!first) return result
      first = false
      await app.pass(0)
      throw lost()
    })
    await open(flaky).set({ after: 0 })
    await app.pass(hour)
    expect(await app.marks()).toEqual(['fired'])
  })

  it.each(range(4))('fires once when its process dies after %i writes', async (writes) => {
    const app = open()
    await app.set()
    await open(crashAfter(app.store, writes)).pass(hour)
    await app.pass(hour)
    expect(await app.marks()).toEqual(['fired'])
  })

  it('is parked when it keeps failing, holds up no other, and can be retried or skipped', async () => {
    const app = open()
    for (const id of ['a', 'b']) await app.set({ id })
    await app.pass(hour, refuse)
    await app.set()
    await app.pass(hour, mark('other'))
    const failures = await app.failures()
    const parked = { consumer: { kind: 'timer', name: 'RunAsNobody' }, error: { message: 'The bank is closed' } }
    expect(failures).toMatchObject([parked, parked])

    lab.script.command = refuse
    expect(await app.ask({ operation: 'retry', id: failures[0].id })).toMatchObject({ failure: { attempts: 6 } })
    lab.script.command = mark('retried')
    expect(await app.ask({ operation: 'retry', id: failures[0].id })).toEqual({ outcome: 'resolved', skipped: false })
    expect(await app.ask({ operation: 'skip', id: failures[1].id })).toEqual({ outcome: 'resolved', skipped: true })
    await app.pass(hour)
    expect([await app.marks(), await app.failures()]).toEqual([['other', 'retried'], []])
  })

  it('is parked when its process dies each time', async () => {
    const app = open()
    await app.set()
    for (let death = 0; death < 3; death++) await open(crashAfter(app.store, 1)).pass(hour)
    await app.pass(hour)
    expect(await app.failures()).toMatchObject([{ error: { message: 'Its process died each time that it ran.' } }])
  })

  it('is parked when its command is gone', async () => {
    const app = open()
    await app.set()
    await open(app.store, without(lab.domain, 'RunAsNobody')).pass(hour)
    expect((await app.failures())[0].error.message).toContain('no command RunAsNobody')
  })

  it.each<[string, (register: any) => unknown]>([
    ['was given Noted', (register) => register.schedule(noted(1), { after: 1 })],
    ['needs either', (register) => register.schedule(closed())],
    ['needs either', (register) => register.schedule(closed(), { after: Infinity })],
    ['needs either', (register) => register.schedule(closed(), { at: '2030-01-01' })],
    ['needs either', (register) => register.schedule(closed(), { at: new Date(), after: 1 })],
    ["A timer's id must be", (register) => register.cancel('')],
    ['can set or cancel 25', (register) => range(26).map(() => register.schedule(closed(), { after: 1 }))],
    [
      'limit for a timer',
      (register) => register.schedule(Object.assign(closed(), { a: 'x'.repeat(2e5) }), { after: 1 }),
    ],
  ])('is refused with "%s"', async (message, handle) => {
    await expect(open().run(handle)).rejects.toThrow(message)
  })
})
