import { withOutbox } from '../../../lib/store/outbox'
import type { Store, Write } from '../../../lib/store/store'
import { storeContract } from '../../../lib/hosts/testing/store-contract'
import { systemClock } from '../../../lib/base/clock'
import { openMapStore } from './till/src/map-store'

jest.mock('varve', () => jest.requireActual('../../../lib'), { virtual: true })

describe('a store written with the public API', () => {
  for (const { name, run } of storeContract) test(name, () => run(openMapStore()))
})

describe('the outbox', () => {
  const commits = (count: number): Write[] =>
    Array.from({ length: count }, (_, n) => ({
      op: 'put',
      table: 'events',
      item: { pk: `Till#${n}`, sk: '1', events: 'secret' },
      if: { is: 'absent' },
    }))
  const row = (data: string, revision = 1, sk = 'a'): Write => ({
    op: 'put',
    table: 'views',
    item: { pk: 'row#R', sk, data, revision },
  })
  const notes = async (store: Store) => (await store.scan('state')).items
  const unread = (store: Store, reader = 'projector') => withOutbox(store).feed(reader, 'events').read(1000)

  /** Dies at its write with this number, before or after the write lands. */
  function dying(store: Store, at: number, lands: boolean): Store {
    let count = 0
    return {
      ...store,
      async write(writes) {
        if (++count < at) return store.write(writes)
        if (count === at && lands) await store.write(writes)
        throw new Error('killed')
      },
    }
  }

  test("keeps a commit's key for each reader until that reader acknowledges it", async () => {
    const store = openMapStore()
    await withOutbox(store).write(commits(2))
    expect(JSON.stringify(await notes(store))).not.toContain('secret')
    const changes = await unread(store)
    expect(changes.map(({ item }) => item.events)).toEqual(['secret', 'secret'])
    await withOutbox(store)
      .feed('projector', 'events')
      .acknowledge(changes.map(({ id }) => id))
    expect(await unread(store)).toEqual([])
    expect(await unread(store, 'reactor')).toHaveLength(2)
  })

  test.each([1, 98, 99, 100])('shows exactly the stored commits of a write of %i, wherever it dies', async (count) => {
    for (const at of [1, 2, 3]) {
      for (const lands of [false, true]) {
        const store = openMapStore()
        await Promise.allSettled([withOutbox(dying(store, at, lands)).write(commits(count))])
        const { items } = await store.scan('events')
        if (at === 3) expect(items).toHaveLength(count)
        for (const reader of ['projector', 'reactor']) expect(await unread(store, reader)).toHaveLength(items.length)
      }
    }
  })

  test('waits an hour for a full write that has not landed', async () => {
    const store = openMapStore()
    await expect(withOutbox(dying(store, 2, false)).write(commits(100))).rejects.toThrow('killed')
    expect(await unread(store)).toEqual([])
    const later = { ...systemClock, now: () => Date.now() + 61 * 60_000 }
    expect(await withOutbox(store, later).feed('reactor', 'events').read(10)).toEqual([])
    await store.write(commits(100))
    expect(await unread(store)).toHaveLength(100)
    expect((await notes(store)).map(({ pk }) => pk)).toEqual(['outbox#projector'])
  })

  test.each([2, 100])('leaves no note of a rejected write of %i', async (count) => {
    const store = openMapStore()
    await store.write(commits(2).slice(1))
    expect((await withOutbox(store).write(commits(count))).rejections).toMatchObject([{ index: 1 }])
    expect(await notes(store)).toEqual([])
  })

  test('reads past changes that are stuck', async () => {
    const store = withOutbox(openMapStore())
    for (const write of commits(3)) await store.write([write])
    const feed = store.feed('reactor', 'events')
    const [first] = await feed.read(1)
    expect((await feed.read(5, first.id)).map(({ item }) => item.pk)).toEqual(['Till#1', 'Till#2'])
  })

  test('tells of a row as it last changed, and not of a write that left its data alone', async () => {
    const store = withOutbox(openMapStore())
    for (const write of [row('one'), row('two', 2), row('two', 3)]) await store.write([write])
    const feed = store.feed('notifier', 'views')
    expect((await feed.read(10)).map(({ item }) => item.data)).toEqual(['two'])
    expect(await notes(store)).toHaveLength(1)
    await store.write(Array.from({ length: 100 }, (_, n) => row('many', 1, `r${n}`)))
    expect(await feed.read(200)).toHaveLength(101)
  })
})
