import { catchUp } from '../../lib/operations/catch-up'
import { redeliver } from '../../lib/operations/redeliver'
import { rescue } from '../../lib/operations/rescue'
import { type Store, StoreError } from '../../lib/store/store'
import { testClock } from '../support/clock'
import { busy, hookWrites } from '../support/faults'
import { range, useLab } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()
const echo: typeof lab.script.handler = ({ id, value }, register) => void register.events(new lab.Echoed(id, value))

describeEachStore('catching up', (fresh) => {
  test('delivers what no record announced, once', async () => {
    const app = lab.open(await fresh())
    lab.script.handler = echo
    for (const value of [1, 2]) await app.commit(...['a', 'b'].map((id) => new lab.Noted(id, value, { folder: 'f' })))
    expect(await catchUp(app.invocation())).toEqual({ done: true, commits: 4, postponed: 0 })
    await catchUp(app.invocation())
    expect(await app.values('Echo', 'b')).toEqual([1, 2])
    expect((await app.seen('Folder', 'f')).sort()).toEqual([1, 1, 2, 2])
  })

  test('stops at the deadline, and goes on from its cursor', async () => {
    let late = 0
    const app = lab.open(await fresh(), { clock: { ...testClock(), now: () => Date.now() + late } })
    for (const ids of [range(55), range(55, 55)]) await app.commit(...ids.map((id) => new lab.Noted(`${id}`, id)))
    let handled = 0
    lab.script.handler = () => void (++handled === 101 && (late = 60_000))

    const first = await catchUp(app.invocation())
    expect(first).toMatchObject({ done: false, commits: 100, postponed: 0 })
    expect(await catchUp(app.invocation(), first.cursor)).toEqual({ done: true, commits: 10, postponed: 0 })
    expect(await app.rows('Page')).toHaveLength(110)
  })
})

describeEachStore('a rescue', (fresh) => {
  const alert = { id: 'alert', at: Date.now() }
  let die: () => never

  /** Runs a new process for each time that the alert comes, and counts those that `die` ended. */
  async function rescueAll(store: Store): Promise<number> {
    for (let deaths = 0; deaths < 10; deaths++) {
      let dead = false
      die = () => {
        dead = true
        throw new StoreError('refused', 'dead')
      }
      const mortal = hookWrites(store, async (_, apply) => (dead ? die() : apply()))
      const clock = { ...testClock(), now: () => Date.now() + deaths * 16 * 60_000 }
      const open = await rescue(lab.open(mortal, { clock }).invocation(), [alert]).catch(() => [alert])
      if (open.length === 0) return deaths
      expect(dead).toBe(true)
    }
    throw new Error('The rescue kept dying.')
  }

  test.each([
    ['handler', () => (lab.script.handler = ({ value }) => value === 'fatal' && die())],
    ['reducer', () => (lab.script.reducer = ({ value }) => void (value === 'fatal' && die()))],
    [
      'projection',
      () => (lab.script.projection = (name, note) => (name === 'Page' && note.last === 'fatal' ? die() : undefined)),
    ],
  ])('parks a %s that keeps killing its process, at that event, and it can be skipped', async (kind, arrange) => {
    const store = await fresh()
    const app = lab.open(store)
    await app.commit(...[1, 'fatal', 3].map((value) => new lab.Noted('a', value)), new lab.Noted('b', 1))
    arrange()

    expect(await rescueAll(store)).toBe(3)
    const failures = await app.failures()
    expect(failures).toMatchObject([
      { consumer: { kind }, stream: { id: 'a' }, version: 2, error: { name: 'CrashError' } },
    ])
    expect(await app.seen('Page', 'b')).toEqual([1])

    const answer = await app.operate({ operation: 'skip', id: failures[0].id }, Date.now() + 50_000)
    expect(answer).toEqual({ outcome: 'resolved', skipped: true })
    expect(await app.seen('Page', 'a')).toEqual(kind === 'handler' ? [1, 'fatal', 3] : [1, 3])
  })

  test('stops trying a handler that dies on every event', async () => {
    const store = await fresh()
    const app = lab.open(store)
    await app.commit(...range(6).map((id) => new lab.Noted(`${id}`, id)))
    lab.script.handler = () => die()
    expect([await rescueAll(store), (await app.failures()).length]).toEqual([5, 6])
  })

  test('parks nothing during an outage, and leaves what it cannot deliver to the sweep', async () => {
    const store = await fresh()
    let down = false
    const flaky = hookWrites(store, (writes, apply) =>
      down && writes.some(({ table }) => table !== 'state') ? Promise.reject(busy()) : apply(),
    )
    const app = lab.open(flaky, { clock: testClock() })
    lab.script.handler = echo
    await app.commit(new lab.Noted('a', 1))

    down = true
    expect(await rescue(app.invocation(), [alert])).toEqual([])
    for (let time = 0; time < 4; time++) await redeliver(app.invocation())
    down = false
    await redeliver(app.invocation())
    expect([await app.seen('Page', 'a'), await app.values('Echo', 'a'), await app.failures()]).toEqual([[1], [1], []])
  })

  test('runs one at a time, and one pass answers earlier alerts but not later ones', async () => {
    const store = await fresh()
    const app = lab.open(store)
    await app.commit(new lab.Noted('a', 1))
    const earlier = { id: 'earlier', at: alert.at - 120_000 }
    let meanwhile: unknown
    lab.script.handler = async () => (meanwhile = await rescue(lab.open(store).invocation(), [earlier]))
    await rescue(app.invocation(), [alert])
    expect(meanwhile).toEqual([earlier])

    delete lab.script.handler
    await app.commit(new lab.Noted('a', 2))
    expect([await rescue(app.invocation(), [earlier]), await app.seen('Page', 'a')]).toEqual([[], [1]])
    await rescue(app.invocation(), [{ id: 'later', at: Date.now() }])
    expect(await app.seen('Page', 'a')).toEqual([1, 2])
  })
})
