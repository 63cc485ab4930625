import assert from 'node:assert/strict'
import { itemBytes, storeLimits } from '../../store/limits'
import type { Item, Key, Query } from '../../store/store'
import { allPages, assertRefused, check, numbered, put, scanAll, seed, type StoreCheck } from './store-contract-kit'

const key = { pk: 'p', sk: 's' }

/** Two bytes to a character, so that a store that counts characters is caught. */
function text(bytes: number): string {
  return 'é'.repeat(Math.floor(bytes / 2)) + 'x'.repeat(bytes % 2)
}

function sized({ pk, sk }: Key, bytes: number): Item {
  return { pk, sk, text: text(bytes - itemBytes({ pk, sk, text: '' })) }
}

export const limitChecks: readonly StoreCheck[] = [
  check('an item holds 400 KB and not a byte more', async (store) => {
    const largest = sized(key, storeLimits.itemBytes)
    await seed(store, 'state', [largest])
    await assertRefused(store.write([put(sized(key, storeLimits.itemBytes + 1))]))
    assert.deepEqual(await store.get('state', key), largest)
  }),

  check('a key that is empty, too long or not valid Unicode is refused by every call', async (store) => {
    const longest = { pk: text(storeLimits.partitionKeyBytes), sk: text(storeLimits.sortKeyBytes) }
    await seed(store, 'state', [longest])
    for (const part of ['pk', 'sk'] as const) {
      for (const value of ['', `${longest[part]}x`, '\ud83d']) {
        const bad = { ...key, [part]: value }
        await assertRefused(store.get('state', bad))
        await assertRefused(store.getMany('state', [key, bad]))
        await assertRefused(store.query({ table: 'state', partition: bad.pk, from: bad.sk }))
        await assertRefused(store.query({ table: 'state', partition: bad.pk, to: bad.sk }))
        await assertRefused(store.scan('state', bad))
        await assertRefused(store.write([put(bad, 'state')]))
        await assertRefused(store.write([{ op: 'delete', table: 'state', key: bad }]))
        await assertRefused(store.write([{ op: 'check', table: 'state', key: bad, if: { is: 'absent' } }]))
      }
    }
    assert.deepEqual(await scanAll(store, 'state'), [longest])
  }),

  check('the keys of the event indexes have the limits of keys, in the event table alone', async (store) => {
    const [partition, sort] = [text(storeLimits.partitionKeyBytes), text(storeLimits.sortKeyBytes)]
    await seed(store, 'events', [{ pk: sort, sk: 's', timeShard: partition, at: sort, entityShard: partition }])
    const invalid = [
      { timeShard: '', at: 't' },
      { timeShard: 'x', at: '' },
      { timeShard: 'x', at: 1 },
      { at: 1 },
      { timeShard: `${partition}x`, at: 't' },
      { timeShard: 'x', at: `${sort}x` },
      { entityShard: '' },
      { entityShard: true },
      { entityShard: 'x', pk: `${sort}x` },
      { pk: `${sort}x` },
    ]
    for (const attributes of invalid) {
      await assertRefused(store.write([put({ ...key, ...attributes }, 'events')]))
      await seed(store, 'state', [{ ...key, ...attributes }])
    }
  }),

  check('a value that would not come back the same is refused, in an item or a condition', async (store) => {
    for (const value of [NaN, Infinity, -Infinity, 1e126, -1e126, 1e-131, 'half \ud83d']) {
      await assertRefused(store.write([put({ ...key, value })]))
      await assertRefused(store.write([{ ...put(key), if: { is: 'equal', attribute: 'value', value } }]))
    }
    await assertRefused(store.write([put({ ...key, '': 'nameless' })]))
    assert.deepEqual(await scanAll(store, 'state'), [])
  }),

  check('a transaction holds 100 writes, and one with more is refused whole', async (store) => {
    const writes = numbered(storeLimits.transactionWrites + 1).map((item) => put(item))
    await assertRefused(store.write(writes))
    assert.deepEqual(await scanAll(store, 'state'), [])
    assert.deepEqual(await store.write(writes.slice(1)), { rejections: [] })
  }),

  check('a transaction of more than 4 MB is refused whole', async (store) => {
    const writes = numbered(11).map((item) => put(sized(item, 400_000)))
    await assertRefused(store.write(writes))
    assert.deepEqual(await scanAll(store, 'state'), [])
    assert.deepEqual(await store.write(writes.slice(1)), { rejections: [] })
  }),

  check('a transaction that names one item twice is refused', async (store) => {
    await assertRefused(store.write([put(key), put({ ...key, n: 1 })]))
    await assertRefused(store.write([{ op: 'check', table: 'state', key, if: { is: 'absent' } }, put(key)]))
    assert.deepEqual(await scanAll(store, 'state'), [])
  }),

  check('getMany refuses more than 100 keys, or one key twice', async (store) => {
    await assertRefused(store.getMany('state', numbered(storeLimits.batchKeys + 1)))
    await assertRefused(store.getMany('state', [key, { ...key }]))
  }),

  check('a page ends with the item that takes it to 1 MB', async (store) => {
    const items = numbered(9).map((item) => sized(item, 300_000))
    await seed(store, 'state', items)
    const queried = await allPages((after) => store.query({ table: 'state', partition: 'p', after }))
    const scanned = await allPages((after) => store.scan('state', after))
    for (const pages of [queried, scanned]) {
      assert.ok(pages.every((page) => page.length <= 4))
      assert.deepEqual(pages.flat(), items)
    }
  }),

  check('a query with a bad limit, a foreign cursor or an index that its table lacks is refused', async (store) => {
    const query: Query = { table: 'state', partition: 'p' }
    for (const limit of [0, -1, 1.5, NaN, Infinity]) await assertRefused(store.query({ ...query, limit }))
    await assertRefused(store.query({ ...query, after: { pk: 'q', sk: 's' } }))
    await assertRefused(store.query({ ...query, after: { pk: 'p' } }))
    await assertRefused(store.query({ ...query, after: { ...key, extra: 'x' } }))
    await assertRefused(store.query({ ...query, from: 't', after: key }))
    await assertRefused(store.query({ ...query, to: 'r', after: key }))
    await assertRefused(store.query({ ...query, index: 'byTime' }))
    await assertRefused(store.query({ ...query, table: 'events', index: 'byTime', after: key }))
    await assertRefused(store.scan('state', { ...key, extra: 'x' }))
  }),
]
