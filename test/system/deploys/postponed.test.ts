import { deferredPartition, deferring } from '../../../lib/events/consumers/deferral'
import { ConflictError } from '../../../lib/base/errors'
import { runDueTasks } from '../../../lib/jobs/drive'
import { Job } from '../../../lib/jobs/job'
import type { TaskKinds } from '../../../lib/jobs/kind'
import { startJob } from '../../../lib/jobs/start'
import type { Domain } from '../../../lib/model/manifest/manifest'
import { redeliver } from '../../../lib/operations/redeliver'
import { rescue } from '../../../lib/operations/rescue'
import { type Store, StoreError } from '../../../lib/store/store'
import { fireDueTimers } from '../../../lib/commands/timers/fire'
import { testClock } from '../../support/clock'
import { busy, hookWrites } from '../../support/faults'
import { useLab, without } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'

const lab = useLab()
const minute = 60_000
const day = 24 * 60 * minute

describeEachStore('postponed work', (fresh) => {
  let store: Store
  let clock: ReturnType<typeof testClock>
  let handled: unknown[]

  beforeEach(async () => {
    store = await fresh()
    clock = testClock()
    handled = []
    lab.script.handler = ({ value }) => void handled.push(value)
  })

  function open(domain: Domain = lab.domain, own: Store = store) {
    const app = lab.open(own, { clock, deployGrace: 5 * minute }, domain)
    return {
      ...app,
      /** Gives a reader every record as its function would, and returns those that Lambda is to retry. */
      read: async (name: 'projector' | 'reactor') =>
        deferring(app.runtime, name, app[name]).consume(await app.records(), clock.now() + minute),
      async sweepAfter(time: number) {
        clock.pass(time)
        await redeliver(app.invocation())
      },
      errors: () => app.logs.filter(({ level }) => level === 'error').map(({ message }) => message),
      retry: async () => app.operate({ operation: 'retry', id: (await app.failures())[0].id }, clock.now() + minute),
    }
  }
  const deferred = async () => (await store.query({ table: 'state', partition: deferredPartition })).items
  const withoutViews = () =>
    hookWrites(store, (writes, apply) =>
      writes.some(({ table }) => table === 'views') ? Promise.reject(busy()) : apply(),
    )

  describe('a record that waits for a deploy', () => {
    test('is not handed back, holds up no other, and reaches the newer handler in order', async () => {
      const [old, newer] = [open(without(lab.domain, 'OnNoted')), open()]
      for (const value of [1, 2]) await newer.commit(new lab.Noted('a', value))
      await old.commit(new lab.Echoed('b', 3))
      const others: unknown[] = []
      lab.script.anything = ({ value }: any) => void others.push(value)

      expect(await old.read('reactor')).toEqual([])
      expect(others.sort()).toEqual([1, 2, 3])
      for (let round = 0; round < 20; round++) await old.sweepAfter(10_000)
      expect([handled, await old.failures()]).toEqual([[], []])

      await newer.sweepAfter(minute)
      expect([handled, await deferred(), await newer.failures()]).toEqual([[1, 2], [], []])
    })

    test('is projected by the code that knows its entity', async () => {
      const newer = open()
      await newer.commit(new lab.Noted('a', 1))
      const { runtime, projector } = newer
      const entities = runtime.model.entities as Map<string, unknown>
      const note = entities.get('Note')
      entities.delete('Note')
      expect(
        await deferring(runtime, 'projector', projector).consume(await newer.records(), clock.now() + minute),
      ).toEqual([])
      entities.set('Note', note)

      await newer.sweepAfter(minute)
      expect([await newer.seen('Page', 'a'), handled]).toEqual([[1], []])
    })

    test('is handed back if it cannot be deferred, as is one that an outage postponed', async () => {
      await open().commit(new lab.Noted('a', 1))
      const down = hookWrites(store, () => Promise.reject(busy()))
      expect(await open(without(lab.domain, 'OnNoted'), down).read('reactor')).toHaveLength(1)
      expect(await open(lab.domain, withoutViews()).read('projector')).toHaveLength(1)
      expect(await deferred()).toEqual([])
    })

    test('is parked after a rollback, and handled when it is retried after the next deploy', async () => {
      const [old, newer] = [open(without(lab.domain, 'OnNoted')), open()]
      await newer.commit(new lab.Noted('a', 1))
      await old.read('reactor')
      await old.sweepAfter(5 * minute)
      expect([await old.failures(), await deferred()]).toMatchObject([[{ consumer: { name: 'OnNoted' } }], []])

      await newer.commit(new lab.Noted('a', 2))
      await newer.read('reactor')
      expect(await newer.retry()).toMatchObject({ outcome: 'resolved' })
      expect(handled).toEqual([1, 2])
    })

    test('does not wait for a commit time that is far ahead', async () => {
      clock.pass(day)
      await open().commit(new lab.Noted('a', 1))
      clock.pass(-day)
      const old = open(without(lab.domain, 'OnNoted'))
      await old.read('reactor')
      expect([(await old.failures()).length, await deferred()]).toEqual([1, []])
    })

    test('is parked if it keeps killing the sweep, and its neighbour is not', async () => {
      await open().commit(new lab.Noted('a', 'fatal'), new lab.Noted('b', 'fine'))
      await open(without(lab.domain, 'OnNoted')).read('reactor')
      for (let round = 0; round < 6; round++) {
        let dead = false
        const die = () => Promise.reject(new StoreError('refused', 'dead'))
        lab.script.handler = ({ value }) => (value === 'fatal' ? ((dead = true), die()) : undefined)
        await open(
          lab.domain,
          hookWrites(store, (_, apply) => (dead ? die() : apply())),
        ).sweepAfter(16 * minute)
      }
      expect(await deferred()).toEqual([])
      expect(await open().failures()).toMatchObject([{ consumer: { kind: 'delivery' }, stream: { id: 'a' } }])
    })
  })

  test('a rescue scans once for a record that stays postponed, which is reported and in the end parked', async () => {
    await open().commit(new lab.Noted('a', 1))
    const flaky = withoutViews()
    const scan = jest.fn(flaky.scan)
    const app = open(lab.domain, { ...flaky, scan })
    const alerts = [{ id: 'alert', at: clock.now() }]
    expect([await rescue(app.invocation(), alerts), await rescue(app.invocation(), alerts)]).toEqual([[], []])

    await app.sweepAfter(minute)
    expect(app.errors()).toEqual([])
    await app.sweepAfter(15 * minute)
    expect([app.errors(), await app.failures()]).toEqual([['Events of Note "a" keep being postponed'], []])
    await app.sweepAfter(day)
    expect([await app.failures(), await deferred()]).toMatchObject([[{ consumer: { kind: 'delivery' } }], []])
    expect(scan).toHaveBeenCalledTimes(1)

    expect([await app.retry(), await open().retry()]).toMatchObject([
      { outcome: 'unfinished' },
      { outcome: 'resolved' },
    ])
    expect([await app.seen('Page', 'a'), handled]).toEqual([[1], [1]])
  })

  test('a timer that stays postponed is reported, and parked after a day', async () => {
    const app = open()
    await app.run((register) => void register.schedule(new lab.Run(), { after: 0 }))
    lab.script.command = () => Promise.reject(new ConflictError('Busy'))
    const counts = []
    for (const time of [minute, 15 * minute, day]) {
      clock.pass(time)
      await fireDueTimers(app.invocation())
      counts.push([app.errors().length, (await app.failures()).length])
    }
    expect(counts).toEqual([
      [0, 0],
      [1, 0],
      [2, 1],
    ])
  })

  describe('a task of a kind that the code lacks', () => {
    const kinds: TaskKinds = {
      count: { step: async (_, { state }) => (state ? { result: state } : { state: 'half done', wait: 1000 }) },
    }

    async function rolledBack() {
      const app = open()
      const { job } = await startJob(app.invocation(), { name: 'Count', kind: 'count' })
      const runAfter = async (time: number, known: TaskKinds) => {
        clock.pass(time)
        await runDueTasks(app.invocation(), known)
        return (await new Job(app.invocation(), job).tasks())[0]
      }
      await runAfter(0, kinds)
      for (let round = 0; round < 10; round++) await runAfter(minute, {})
      return { app, runAfter }
    }

    test('keeps its place, says what blocks it, and goes on after the next deploy', async () => {
      const { app, runAfter } = await rolledBack()
      expect(app.errors()).toEqual([])
      expect((await runAfter(15 * minute, {})).blockedBy).toContain('has no task of the kind count')
      expect(app.errors()).toHaveLength(1)
      expect(await runAfter(minute, kinds)).toMatchObject({ status: 'done', result: 'half done' })
    })

    test('fails after a day', async () => {
      const { runAfter } = await rolledBack()
      for (const time of [day, minute, minute]) await runAfter(time, {})
      expect(await runAfter(minute, {})).toMatchObject({
        status: 'failed',
        error: expect.stringContaining('kind count'),
      })
    })
  })
})
