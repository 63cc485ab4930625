import { failureWrites } from '../../lib/events/consumers/failures'
import { openEmbeddedStore } from '../../lib/store/embedded/store'
import type { Store } from '../../lib/store/store'
import { testClock } from '../support/clock'
import { crashAfter, hookWrites, lost } from '../support/faults'
import { range, useLab, without } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()
const open = (store: Store, domain = lab.domain) => {
  const app = lab.open(store, { clock: testClock() }, domain)
  const ask = (request: any): Promise<any> => app.operate(request, Date.now() + 50_000)
  const remedy = async (operation: string) => ask({ operation, id: (await app.failures())[0].id })
  return { ...app, ask, remedy }
}
const notes = (id: string, ...values: unknown[]) => values.map((value) => new lab.Noted(id, value))
const fail = () => {
  throw new Error('broken')
}

describeEachStore('parked failures', (fresh) => {
  async function parkHandler(store: Store, broken = [2]) {
    const app = open(store)
    lab.script.handler = ({ id, value }, register) => {
      if (id === 'a' && broken.includes(value as number)) fail()
      register.events(new lab.Echoed(id, value))
    }
    await app.commit(...notes('a', 1, 2, 3), ...notes('b', 1, 2))
    await app.commit(...notes('a', 4))
    await app.settle()
    return { app, broken }
  }

  async function parkReducer(store: Store) {
    const app = open(store)
    lab.script.reducer = ({ value }) => void (value === 2 && fail())
    await app.commit(...notes('a', 1, 2, 3))
    await app.settle()
    return app
  }

  test('a handler that failed on event 2 of 4 sees 2, 3 and 4 once it is fixed, and no other entity waited', async () => {
    const { app, broken } = await parkHandler(await fresh())
    expect([await app.values('Echo', 'a'), await app.values('Echo', 'b')]).toEqual([[1], [1, 2]])
    expect(await app.remedy('retry')).toMatchObject({ outcome: 'failed', failure: { version: 2, attempts: 6 } })

    broken.pop()
    expect(await app.remedy('retry')).toEqual({ outcome: 'resolved', skipped: false })
    expect([await app.values('Echo', 'a'), await app.failures()]).toEqual([[1, 2, 3, 4], []])
  })

  test('a skip that is sent twice passes over one event', async () => {
    const { app } = await parkHandler(await fresh(), [2, 3])
    const [{ id, stamp }] = await app.failures()
    const skip = () => app.ask({ operation: 'skip', id, stamp })
    expect(await skip()).toMatchObject({ outcome: 'failed', skipped: true, failure: { version: 3 } })
    expect(await skip()).toMatchObject({ outcome: 'changed' })
    await app.remedy('skip')
    expect([await app.values('Echo', 'a'), await skip()]).toEqual([[1, 4], { outcome: 'absent' }])
  })

  test.each([
    ['retry', [1, 2, 3, 4]],
    ['skip', [1, 3, 4]],
  ])('a %s that dies after each write stays listed until it is done', async (operation, values) => {
    const store = await fresh()
    const { app, broken } = await parkHandler(store)
    broken.pop()
    let runs = 0
    for (; (await app.failures()).length > 0 && runs < 10; runs++) {
      await open(crashAfter(store, 2))
        .remedy(operation)
        .catch((error) => expect(error.message).toBe('crashed'))
    }
    expect(runs).toBeGreaterThan(1)
    expect([await app.values('Echo', 'a'), await app.failures()]).toEqual([values, []])
  })

  test('a retried handler does not store again what it had flushed', async () => {
    const app = open(await fresh())
    let broken = true
    lab.script.handler = async (_, register) => {
      await register.events(new lab.Echoed('a', 'first')).flush()
      if (broken) fail()
      register.events(new lab.Echoed('a', 'second'))
    }
    await app.commit(...notes('a', 1))
    await app.settle()
    broken = false
    await app.remedy('retry')
    expect(await app.values('Echo', 'a')).toEqual(['first', 'second'])
  })

  test('a handler that was removed can be skipped', async () => {
    const store = await fresh()
    await open(store).commit(...notes('a', 1))
    const app = open(store, without(lab.domain, 'OnNoted'))
    await app.settle()
    expect(await app.remedy('skip')).toEqual({ outcome: 'resolved', skipped: true })
  })

  test("one entity's projection is parked alone, and catches up on retry", async () => {
    const app = open(await fresh())
    lab.script.projection = (name, note) => (name === 'Page' && note.id === 'a' && note.last === 2 ? fail() : undefined)
    await app.commit(...notes('a', 1, 2, 3), ...notes('b', 1, 2))
    await app.settle()
    expect([await app.seen('Page', 'a'), await app.seen('Page', 'b')]).toEqual([[1], [1, 2]])
    delete lab.script.projection
    await app.remedy('retry')
    expect([await app.seen('Page', 'a'), await app.failures()]).toEqual([[1, 2, 3], []])
  })

  test.each([
    ['retry', [1, 2]],
    ['skip', [2]],
  ])('after a %s, a fan-out that stopped midway has counted no row twice', async (operation, later) => {
    const app = open(await fresh())
    const links = { readers: ['x', 'y', 'z'] }
    lab.script.projection = (name, _, row) => (name === 'Inbox' && row === 'y' ? fail() : undefined)
    await app.commit(new lab.Noted('a', 1, links), new lab.Noted('a', 2, links))
    await app.settle()
    delete lab.script.projection
    expect(await app.remedy(operation)).toMatchObject({ outcome: 'resolved' })
    expect(await Promise.all(links.readers.map((id) => app.seen('Inbox', id)))).toEqual([[1, 2], later, later])
  })

  test("skipping a reducer's event makes commands and rows agree, even when the answer is lost", async () => {
    const store = await fresh()
    const app = await parkReducer(store)
    delete lab.script.reducer
    const warm = open(store)
    expect(await warm.values('Note', 'a')).toEqual([1, 2, 3])
    lab.script.reducer = ({ value }) => void (value === 2 && fail())

    let answered = false
    const flaky = hookWrites(store, async (writes, apply) => {
      const result = await apply()
      if (answered || writes[0].table !== 'events') return result
      answered = true
      throw lost()
    })
    expect(await open(flaky).remedy('skip')).toEqual({ outcome: 'resolved', skipped: true })

    delete lab.script.reducer
    await app.commit(...notes('a', 4))
    await app.settle()
    for (const process of [warm, open(store)]) expect(await process.values('Note', 'a')).toEqual([1, 3, 4])
    expect(await app.seen('Page', 'a')).toEqual([1, 3, 4])
    expect((await app.commits('Note', 'a')).map(({ epoch }) => epoch)).toEqual([0, 1, 1])
  })

  test.each(['retry', 'skip'])('a reducer that has been fixed keeps its event on %s', async (operation) => {
    const app = await parkReducer(await fresh())
    delete lab.script.reducer
    expect(await app.remedy(operation)).toEqual({ outcome: 'resolved', skipped: false })
    expect(await app.seen('Page', 'a')).toEqual([1, 2, 3])
  })

  test('the list comes in pages, with each failure once', async () => {
    const app = open(await fresh())
    const parking = {
      consumer: { kind: 'reducer', name: 'Note' },
      version: 1,
      attempts: 1,
      error: new Error(),
    } as const
    const commit = (id: number) => ({ stream: { type: 'Note', id: `${id}` }, version: 1, requestId: '', events: [] })
    for (const ids of [range(60), range(60, 60)]) {
      const writes = ids.map((id) => failureWrites(app.invocation(), { ...parking, commit: commit(id) }))
      await app.invocation().tables.write((await Promise.all(writes)).map(([put]) => put))
    }
    const first = await app.ask({ operation: 'listFailures' })
    const second = await app.ask({ operation: 'listFailures', after: first.next })
    expect([first.failures.length, second.next]).toEqual([100, undefined])
    expect([...first.failures, ...second.failures]).toEqual(await app.failures())
  })

  test('a malformed request is refused, with what is expected', async () => {
    const { ask } = open(await fresh())
    await expect(ask(null)).rejects.toThrow('must be one of listFailures, retry, skip, catchUp')
    await expect(ask({ operation: 'constructor' })).rejects.toThrow('must be one of')
    await expect(ask({ operation: 'skip' })).rejects.toThrow('"id" must be a string')
    await expect(ask({ operation: 'skip', id: 'a', stmp: 'b' })).rejects.toThrow('no field "stmp". It takes id, stamp')
    await expect(ask({ operation: 'catchUp', cursor: 3 })).rejects.toThrow('"cursor.pk" must be')
  })
})

test('a retry gives a chain that was cut 64 more handlers', async () => {
  const store = openEmbeddedStore(':memory:')
  const app = open(store)
  lab.script.handler = ({ value }, register) => void register.events(new lab.Noted('a', (value as number) + 1))
  await app.commit(...notes('a', 0))
  await app.settle()
  expect(await app.failures()).toMatchObject([{ version: 65 }, { version: 65 }])
  const { id } = (await app.failures()).find(({ consumer }) => consumer.name === 'OnNoted')!
  await app.ask({ operation: 'retry', id })
  await app.settle()
  expect((await app.failures()).find((failure) => failure.id === id)).toMatchObject({ version: 129 })
  store.close()
})
