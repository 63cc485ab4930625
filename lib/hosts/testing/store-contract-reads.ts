import assert from 'node:assert/strict'
import type { Item, Key, Query } from '../../store/store'
import { allPages, assertEventually, bySortKey, check, numbered, put } from './store-contract-kit'
import { queryAll, scanAll, seed, type StoreCheck } from './store-contract-kit'

/** In UTF-8 order, which differs from that of numbers, of any locale, and of JavaScript's UTF-16. */
const sortKeys = ['\0', ' ', '10', '9', 'B', 'a', 'a\0', 'a\0b', 'a ', 'e\u0301', 'é', '\uffff', '😀']

export const readChecks: readonly StoreCheck[] = [
  check('an item comes back as it was put, without its undefined attributes', async (store) => {
    const item = {
      pk: 'p\0😀',
      sk: `'"%_\\`,
      text: 'a\0b 😀 \n\u2028',
      empty: '',
      digits: '007',
      yes: true,
      no: false,
      zero: 0,
      fraction: 0.1 + 0.2,
      negative: Number.MIN_SAFE_INTEGER,
      huge: 9.9e125,
      tiny: 1e-130,
      'odd #name.😀': 1,
    }
    await seed(store, 'state', [{ ...item, missing: undefined }])
    assert.deepEqual(await store.get('state', item), item)
  }),

  check('the three tables are separate, and an absent item is undefined', async (store) => {
    const key = { pk: 'p', sk: 's' }
    await store.write([put({ ...key, in: 'events' }, 'events'), put({ ...key, in: 'views' }, 'views')])
    assert.deepEqual(await store.get('events', key), { ...key, in: 'events' })
    assert.deepEqual(await queryAll(store, { table: 'views', partition: 'p' }), [{ ...key, in: 'views' }])
    assert.equal(await store.get('state', key), undefined)
    assert.deepEqual(await scanAll(store, 'state'), [])
  }),

  check('keys that differ at all name different items', async (store) => {
    const items = [...sortKeys.map((pk) => ({ pk, sk: 's' })), { pk: 'ab', sk: 'c' }, { pk: 'a', sk: 'bc' }]
    await store.write(items.map((item) => put(item)))
    for (const item of items) assert.deepEqual(await store.get('state', item), item)
    assert.equal((await scanAll(store, 'state')).length, items.length)
  }),

  check('getMany returns the items that exist and leaves out the rest', async (store) => {
    const items = numbered(100, { n: 1 })
    await store.write(items.slice(0, 60).map((item) => put(item)))
    const found: Item[] = []
    for (let keys: Key[] = items; keys.length > 0;) {
      const batch = await store.getMany('state', keys)
      found.push(...batch.items)
      keys = batch.unread
    }
    assert.deepEqual(bySortKey(found), items.slice(0, 60))
    assert.deepEqual(await store.getMany('state', []), { items: [], unread: [] })
  }),

  check('a query reads one partition in UTF-8 order, either way', async (store) => {
    const items = sortKeys.map((sk) => ({ pk: 'p', sk }))
    await seed(store, 'views', [...items.toReversed(), { pk: 'p\0', sk: 'a' }, { pk: 'P', sk: 'a' }])
    const query: Query = { table: 'views', partition: 'p' }
    assert.deepEqual(await queryAll(store, query), items)
    assert.deepEqual(await queryAll(store, { ...query, descending: true }), items.toReversed())
    assert.deepEqual(await store.query({ ...query, partition: 'nobody' }), { items: [] })
  }),

  check('the bounds of a query are inclusive, and a backward range is empty', async (store) => {
    await store.write(sortKeys.map((sk) => put({ pk: 'p', sk })))
    const ranges: [Pick<Query, 'from' | 'to'>, string[]][] = [
      [{ from: 'é' }, ['é', '\uffff', '😀']],
      [{ to: '10' }, ['\0', ' ', '10']],
      [{ from: 'a', to: 'a\0b' }, ['a', 'a\0', 'a\0b']],
      [{ from: 'B', to: 'B' }, ['B']],
      [{ from: '2', to: 'C' }, ['9', 'B']],
      [{ from: 'ê', to: '😀' }, ['\uffff', '😀']],
      [{ from: 'b', to: 'a' }, []],
      [{ from: '😀', to: '\uffff' }, []],
    ]
    for (const [range, expected] of ranges) {
      for (const descending of [false, true]) {
        const items = await queryAll(store, { table: 'state', partition: 'p', ...range, descending, limit: 2 })
        assert.deepEqual(
          items.map(({ sk }) => sk),
          descending ? expected.toReversed() : expected,
        )
      }
    }
  }),

  check('pages keep to their limit, and together hold each item once', async (store) => {
    const items = numbered(150)
    for (const half of [items.slice(0, 75), items.slice(75)]) await store.write(half.map((item) => put(item)))
    for (const limit of [7, 75, 149, 150, 1000]) {
      const pages = await allPages((after) => store.query({ table: 'state', partition: 'p', limit, after }))
      assert.ok(pages.every((page) => page.length <= limit))
      assert.deepEqual(pages.flat(), items)
    }
  }),

  check('a cursor works after its item is deleted', async (store) => {
    const items = numbered(4)
    await seed(store, 'state', items)
    const query: Query = { table: 'state', partition: 'p' }
    const first = await store.query({ ...query, limit: 2 })
    await store.write(first.items.map((key) => ({ op: 'delete', table: 'state', key })))
    assert.deepEqual((await store.query({ ...query, after: first.next })).items, items.slice(first.items.length))
  }),

  check("a scan finds every item, with each partition's together and sorted", async (store) => {
    const partitions = ['a', 'b', 'c', 'd']
    const text = 'x'.repeat(100_000)
    for (const sk of ['3', '1', '2']) await store.write(partitions.map((pk) => put({ pk, sk, text })))
    const keys = (await scanAll(store, 'state')).map(({ pk, sk }) => ({ pk, sk }))
    const order = [...new Set(keys.map(({ pk }) => pk))]
    assert.deepEqual(order.toSorted(), partitions)
    assert.deepEqual(
      keys,
      order.flatMap((pk) => ['1', '2', '3'].map((sk) => ({ pk, sk }))),
    )
  }),

  check('the time index holds the keys of the events that have both its attributes, by time', async (store) => {
    const keys = ['t1', 't2', 't3'].map((at, index) => ({ pk: `e${9 - index}`, sk: 's', timeShard: 'x', at }))
    await seed(store, 'views', [{ pk: 'view', sk: 's', timeShard: 'x', at: 't1' }])
    await seed(store, 'events', [
      { pk: 'no time', sk: 's', timeShard: 'x' },
      { pk: 'no shard', sk: 's', at: 't1' },
      { pk: 'other shard', sk: 's', timeShard: 'y', at: 't1' },
      ...keys.map((key) => ({ ...key, entityShard: 'x', payload: 'text' })),
    ])
    const query: Query = { table: 'events', index: 'byTime', partition: 'x' }
    await assertEventually(() => queryAll(store, query), keys)
    const range = { ...query, from: 't2', to: 't3', descending: true, limit: 1 }
    await assertEventually(() => queryAll(store, range), keys.slice(1).reverse())
  }),

  check('the entity index holds the keys of the events that have its attribute, by entity', async (store) => {
    const keys = ['a', 'b', 'c'].map((pk) => ({ pk, sk: '1', entityShard: 'x' }))
    await seed(store, 'events', [{ pk: 'a', sk: '2' }, ...keys.toReversed().map((key) => ({ ...key, at: 't' }))])
    const query: Query = { table: 'events', index: 'byEntity', partition: 'x', limit: 2 }
    await assertEventually(() => queryAll(store, query), keys)
    await assertEventually(() => queryAll(store, { ...query, from: 'b' }), keys.slice(1))
  }),

  check('paging through an index loses none of the events that share a sort key', async (store) => {
    const items = numbered(7, { timeShard: 'x', at: 't' }).map((item, index) => ({ ...item, pk: `p${index % 2}` }))
    await seed(store, 'events', items)
    for (const descending of [false, true]) {
      const query: Query = { table: 'events', index: 'byTime', partition: 'x', limit: 2, descending }
      await assertEventually(async () => bySortKey(await queryAll(store, query)), items)
    }
  }),

  check('an index follows an event that is rewritten or deleted', async (store) => {
    const event = (pk: string, at?: string): Item => ({ pk, sk: 's', timeShard: 'x', at })
    await seed(store, 'events', [event('moved', 't1'), event('unlisted', 't2'), event('deleted', 't3')])
    await seed(store, 'events', [event('moved', 't4'), event('unlisted')])
    await store.write([{ op: 'delete', table: 'events', key: event('deleted') }])
    const query: Query = { table: 'events', index: 'byTime', partition: 'x' }
    await assertEventually(() => queryAll(store, query), [event('moved', 't4')])
  }),
]
