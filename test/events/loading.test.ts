import { Varve } from '../../lib'
import { snapshotKey } from '../../lib/events/entities/snapshots'
import { range, useLab } from '../support/fixtures'
import { describeEachStore } from '../support/stores'

const lab = useLab()
const snapshotOf = (app: ReturnType<typeof lab.open>, id: string) => snapshotKey(app.runtime, { type: 'Note', id })

describeEachStore('Loading an entity', (fresh) => {
  test('3,000 events of 1 KB and no snapshot are all in the first load', async () => {
    const store = await fresh()
    const app = lab.open(store)
    for (const page of range(30)) {
      await app.commit(...range(100, page * 100).map((n) => new lab.Noted('a', n, { label: 'x'.repeat(1000) })))
    }
    expect(await lab.open(store).values('Note', 'a')).toEqual(range(3000))
  })

  test('a snapshot lies at the end of a commit, so a cold writer carries on from there', async () => {
    const store = await fresh()
    const app = lab.open(store)
    await app.commit(...range(15).map((n) => new lab.Noted('a', n)))
    await app.commit(...range(15, 15).map((n) => new lab.Noted('a', n)))
    await app.settle()
    const reduced: unknown[] = []
    lab.script.reducer = (event) => reduced.push(event.value)

    const cold = lab.open(store)
    await cold.run(async (register) =>
      register.events(new lab.Noted('a', (await Varve.entity(lab.Note, 'a'))!.values.length)),
    )

    expect(await store.get('views', snapshotOf(app, 'a'))).toMatchObject({ version: 30 })
    expect(await cold.values('Note', 'a')).toEqual(range(31))
    // Once before the commit, to see that it can be reduced, and once for the load after it.
    expect(reduced).toEqual([30, 30])
  })

  test('an entity of 450 KB loads though it is too large for a snapshot, and its row fails with its name and size', async () => {
    const store = await fresh()
    const app = lab.open(store)
    for (const n of range(25)) await app.commit(new lab.Noted('a', `${n}`.padEnd(18_500, 'x')))
    await app.settle()

    expect((await store.get('views', snapshotOf(app, 'a')))?.version ?? 0).toBeLessThan(23)
    expect(await lab.open(store).values('Note', 'a')).toHaveLength(25)
    expect((await app.failures()).map(({ error }) => error.message)).toEqual([
      expect.stringMatching(/The row Page "a" would take 398 KB, and the limit is 392 KB/),
    ])
  })

  test('a handler that changes the entity that it read spoils nothing', async () => {
    const app = lab.open(await fresh())
    await app.commit(new lab.Noted('a', 1))

    const again = await app.run(async () => {
      ;(await Varve.entity(lab.Note, 'a'))!.values.push('spoilt')
      return (await Varve.entity(lab.Note, 'a'))!.values
    })

    expect([again, await app.values('Note', 'a')]).toEqual([[1], [1]])
  })

  test('a warm process sees what another has written', async () => {
    const store = await fresh()
    const app = lab.open(store)
    await app.commit(new lab.Noted('a', 1))
    await app.values('Note', 'a')
    await lab.open(store).commit(new lab.Noted('a', 2))
    expect(await app.values('Note', 'a')).toEqual([1, 2])
  })

  test('a reducer can skip an event, even the first', async () => {
    const app = lab.open(await fresh())
    await app.commit(new lab.Noted('a', 1, { ignored: true }))
    expect(await app.entity('Note', 'a')).toBeUndefined()

    await app.commit(new lab.Noted('a', 2), new lab.Noted('a', 3, { ignored: true }))
    await app.settle()
    expect([await app.values('Note', 'a'), await app.seen('Page', 'a')]).toEqual([[2], [2]])
  })

  test('values and classes are the same after a restart: in the entity, the row and the handler', async () => {
    const store = await fresh()
    const value = {
      date: new Date(86_400_001),
      map: new Map<unknown, unknown>([[new Date(0), new Set([1n, 'two'])]]),
      big: 2n ** 80n,
      nothing: null,
      missing: undefined,
      empty: ['', 0, -0, [], {}, NaN, -Infinity],
      prices: [new lab.Money(5n), new lab.Voucher(7n, 'USD')],
      looksLikeADate: '2026-01-31T00:00:00.000Z',
      looksLikeATag: { $date: 'no' },
    }
    await lab.open(store).commit(new lab.Noted('a', value))
    let handled: unknown
    lab.script.handler = (event) => (handled = event)

    const restarted = lab.open(store)
    await restarted.settle()

    expect(await restarted.entity('Note', 'a')).toBeInstanceOf(lab.Note)
    expect(await restarted.row('Page', 'a')).toBeInstanceOf(lab.Page)
    expect(await restarted.values('Note', 'a')).toStrictEqual([value])
    expect(await restarted.seen('Page', 'a')).toStrictEqual([value])
    expect(handled).toStrictEqual(new lab.Noted('a', value))
  })
})
