import { Varve } from '../../lib'
import { maxCausationDepth } from '../../lib/event-handlers/deliver'
import { testClock } from '../support/clock'
import { crashAfter, lost } from '../support/faults'
import { range, useLab, without } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()
const far = () => Date.now() + 50_000

describeEachStore('An event handler', (fresh) => {
  test('runs for an entity that has no read model, as the user and request that led there', async () => {
    const app = lab.open(await fresh())
    const calls: unknown[] = []
    lab.script.handler = (event, register) => register.events(new lab.Echoed('e', event.value))
    lab.script.anything = (event, { requestID, currentUser }) =>
      calls.push([event.constructor.name, requestID, currentUser])
    const user = { id: 'u1', username: 'ann', roles: ['Admin'], claims: { email: 'ann@example.com' } }

    await app.run((register) => void register.events(new lab.Noted('a', 1)), 'Run', { user, requestId: 'r1' })
    await app.settle()

    const actor = { ...user, claims: {} }
    expect(calls).toEqual([
      ['Noted', 'r1', actor],
      ['Echoed', 'r1', actor],
    ])
  })

  test('that is deployed later gets no earlier events', async () => {
    const store = await fresh()
    await lab.open(store, {}, without(lab.domain, 'OnNoted')).commit(new lab.Noted('a', 'before'))
    const app = lab.open(store)
    await app.commit(new lab.Noted('a', 'after'))
    const seen: unknown[] = []
    lab.script.handler = (event) => seen.push(event.value)

    await app.settle()

    expect(seen).toEqual(['after'])
  })

  test('that a reactor does not know yet is waited for; long after the commit, it is parked', async () => {
    const store = await fresh()
    await lab.open(store).commit(new lab.Noted('a', 1))
    const old = without(lab.domain, 'OnNoted')
    const during = lab.open(store, { deployGrace: 60_000 }, old)
    const records = await during.records()

    expect(await during.reactor.consume(records, far())).toHaveLength(1)
    expect(await during.failures()).toEqual([])

    const later = lab.open(store, { deployGrace: 60_000, clock: testClock({ offset: 61_000 }) }, old)
    expect(await later.reactor.consume(records, far() + 61_000)).toEqual([])
    expect((await later.failures())[0].error.message).toMatch(/no handler OnNoted for Noted.*\{ id: 'OnNoted' \}/)
  })

  test('is known in the store by its id, so that its class can be renamed', async () => {
    const app = lab.open(await fresh())
    await app.commit(new lab.Echoed('a', 1))
    expect([...(await app.commits('Echo', 'a'))[0].consumers]).toEqual([['everything', ['Echoed']]])
  })

  test('that keeps failing holds up only itself, on that entity', async () => {
    const app = lab.open(await fresh())
    const [seen, everything]: unknown[][] = [[], []]
    lab.script.anything = (event: any) => everything.push(event.value)
    lab.script.handler = (event) => {
      if (event.value === 'a2') throw new Error('The mail server is down')
      seen.push(event.value)
    }
    await app.commit(...['a1', 'a2', 'a3', 'b1'].map((value) => new lab.Noted(value[0], value)))
    await app.settle()

    expect(seen.sort()).toEqual(['a1', 'b1'])
    expect(everything.sort()).toEqual(['a1', 'a2', 'a3', 'b1'])
    expect(await app.failures()).toMatchObject([
      { consumer: { kind: 'handler', name: 'OnNoted' }, version: 2, attempts: 3 },
    ])
  })

  test('that hangs is parked at its own deadline, without a second run beside the first', async () => {
    const app = lab.open(await fresh(), { configure: (config) => (config.consumerTimeout = 20) })
    lab.script.handler = jest.fn(() => new Promise(() => {}))
    await app.commit(new lab.Noted('a', 1))
    await app.settle()

    expect(lab.script.handler).toHaveBeenCalledTimes(1)
    expect(await app.failures()).toMatchObject([{ error: { name: 'TimeoutError' } }])
  })

  test('that runs out of time while the store is failing is tried again, not parked', async () => {
    const store = await fresh()
    await lab.open(store).commit(new lab.Noted('a', 1))
    let queries = 0
    const failing = { ...store, query: () => (queries++ ? new Promise<never>(() => {}) : Promise.reject(lost())) }
    const app = lab.open(failing, { configure: (config) => (config.consumerTimeout = 500) })
    lab.script.handler = () => Varve.entity(lab.Echo, 'e')

    expect(await app.reactor.consume(await app.records(), far())).toHaveLength(1)
    expect(await lab.open(store).failures()).toEqual([])
  })

  test('decides on entities that are unchanged when its events commit', async () => {
    const store = await fresh()
    const app = lab.open(store)
    lab.script.handler = async (_, register) => {
      const counter = await Varve.entity(lab.Echo, 'counter')
      register.events(new lab.Echoed('counter', counter?.values.length ?? 0))
    }
    await app.commit(...range(12).map((n) => new lab.Noted(`n${n}`, n)))

    await Promise.all((await app.records()).map((record) => lab.open(store).deliver([record])))

    expect(await app.values('Echo', 'counter')).toEqual(range(12))
  })

  test('that flushes stores each step once, whichever write a crash follows', async () => {
    lab.script.handler = async (_, register) => {
      await register.events(new lab.Echoed('e', 1)).flush()
      await register.events(new lab.Echoed('e', 2)).flush()
      register.events(new lab.Echoed('e', 3))
    }
    for (const writes of range(4)) {
      const store = await fresh()
      const app = lab.open(store, {}, without(lab.domain, 'OnAnything'))
      await app.commit(new lab.Noted('a', 1))
      const records = await app.records()

      await lab.open(crashAfter(store, writes)).reactor.consume(records, far())
      await app.reactor.consume(records, far())

      expect(await app.values('Echo', 'e')).toEqual([1, 2, 3])
    }
  })

  test('whose rerun flushes something else is parked, rather than have events dropped', async () => {
    const app = lab.open(await fresh())
    let runs = 0
    lab.script.handler = async (_, register) => {
      await register.events(++runs === 1 ? new lab.Echoed('e', 1) : new lab.Pinged(1)).flush()
      throw new Error('After the flush')
    }
    await app.commit(new lab.Noted('a', 1))
    await app.settle()

    expect((await app.failures())[0].error.message).toMatch(/An earlier run of OnNoted flushed Echoed/)
  })

  test('that sets itself off is cut at the stated depth, and parked', async () => {
    const app = lab.open(await fresh())
    lab.script.handler = (event, register) => register.events(new lab.Noted('a', event.value))
    await app.commit(new lab.Noted('a', 1))
    await app.settle()

    expect(await app.events('Note', 'a')).toHaveLength(maxCausationDepth + 1)
    expect((await app.failures()).map(({ error }) => error.message)).toContainEqual(expect.stringMatching(/a cycle/))
  })
})

describeEachStore('Notifications', (fresh) => {
  test('without a partition key each get a stream of their own', async () => {
    const app = lab.open(await fresh())
    const seen: unknown[] = []
    lab.script.anything = (event) => seen.push(event)
    await app.commit(new lab.Pinged(1), new lab.Pinged(2))
    await app.settle()

    expect(new Set((await app.records()).map(({ item }) => item.pk)).size).toBe(2)
    expect(seen).toEqual(expect.arrayContaining([expect.any(lab.Pinged), new lab.Pinged(1), new lab.Pinged(2)]))
  })

  test('with one partition key are handled in order, however their records arrive', async () => {
    const app = lab.open(await fresh())
    const seen: unknown[] = []
    lab.script.anything = (event: any) => seen.push(event.value)
    for (const n of range(3)) await app.commit(new lab.Paged('ann', n))

    for (const record of (await app.records()).reverse()) await app.deliver([record])

    expect(seen).toEqual([0, 1, 2])
    expect(await app.events('topic:pages', 'ann')).toHaveLength(3)
  })
})
