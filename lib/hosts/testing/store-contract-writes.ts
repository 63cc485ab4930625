import assert from 'node:assert/strict'
import { isStoreError, type Condition, type Item, type Store, type Write, type WriteResult } from '../../store/store'
import { check, put, scanAll, seed, type StoreCheck } from './store-contract-kit'

const key = { pk: 'p', sk: 's' }
const stored = { ...key, name: 'Ann', size: 10, open: false }

/** Each condition, and whether it holds on `stored` and on no item. */
const conditions: [condition: Condition, onStored: boolean, onNothing: boolean][] = [
  [{ is: 'absent' }, false, true],
  [{ is: 'equal', attribute: 'name', value: 'Ann' }, true, false],
  [{ is: 'equal', attribute: 'name', value: 'ann' }, false, false],
  [{ is: 'equal', attribute: 'size', value: 10 }, true, false],
  [{ is: 'equal', attribute: 'size', value: '10' }, false, false],
  [{ is: 'equal', attribute: 'open', value: false }, true, false],
  [{ is: 'equal', attribute: 'open', value: 0 }, false, false],
  [{ is: 'equal', attribute: 'missing', value: '' }, false, false],
  [{ is: 'below', attribute: 'size', value: 10.5 }, true, true],
  [{ is: 'below', attribute: 'size', value: 10 }, false, true],
  [{ is: 'below', attribute: 'size', value: 9 }, false, true],
  [{ is: 'below', attribute: 'open', value: 1 }, false, true],
  [{ is: 'below', attribute: 'missing', value: -1 }, true, true],
  [{ is: 'below', attribute: 'constructor', value: 1 }, true, true],
]

function conditionCheck(op: Write['op'], outcome: (before?: Item) => Item | undefined): StoreCheck {
  return check(`a ${op} is rejected, with the item that it found, unless its condition holds`, async (store) => {
    for (const [condition, onStored, onNothing] of conditions) {
      for (const before of [stored, undefined]) {
        await store.write([before ? put(before) : { op: 'delete', table: 'state', key }])
        const write: Write =
          op === 'put' ? { op, table: 'state', item: key, if: condition } : { op, table: 'state', key, if: condition }
        const { rejections } = await store.write([write])
        const expected = (before ? onStored : onNothing)
          ? { rejections: [], after: outcome(before) }
          : { rejections: [before ? { index: 0, found: before } : { index: 0 }], after: before }
        const after = await store.get('state', key)
        assert.deepEqual({ condition, rejections, after }, { condition, ...expected })
      }
    }
  })
}

export const writeChecks: readonly StoreCheck[] = [
  check('a put replaces the whole item', async (store) => {
    await seed(store, 'state', [stored, { ...key, other: 1 }])
    assert.deepEqual(await store.get('state', key), { ...key, other: 1 })
  }),

  check('a delete removes its item alone, and may be repeated', async (store) => {
    const sibling = { pk: 'p', sk: 't' }
    await seed(store, 'state', [stored, sibling])
    const remove: Write = { op: 'delete', table: 'state', key: stored }
    assert.deepEqual(await store.write([remove]), { rejections: [] })
    assert.deepEqual(await store.write([remove]), { rejections: [] })
    assert.deepEqual(await scanAll(store, 'state'), [sibling])
  }),

  check('writing nothing succeeds', async (store) => {
    assert.deepEqual(await store.write([]), { rejections: [] })
  }),

  conditionCheck('put', () => key),
  conditionCheck('delete', () => undefined),
  conditionCheck('check', (before) => before),

  check('a transaction applies all its writes, across tables', async (store) => {
    await seed(store, 'state', [stored])
    const result = await store.write([
      { op: 'put', table: 'events', item: stored, if: { is: 'absent' } },
      { op: 'delete', table: 'state', key, if: { is: 'equal', attribute: 'size', value: 10 } },
      { op: 'check', table: 'views', key, if: { is: 'absent' } },
    ])
    assert.deepEqual(result, { rejections: [] })
    assert.deepEqual(await scanAll(store, 'events'), [stored])
    assert.deepEqual(await scanAll(store, 'state'), [])
    assert.deepEqual(await scanAll(store, 'views'), [])
  }),

  check('a rejected transaction writes nothing, and reports every condition that failed', async (store) => {
    await seed(store, 'state', [stored])
    await seed(store, 'views', [stored])
    const { rejections } = await store.write([
      put(stored, 'events'),
      { op: 'put', table: 'state', item: key, if: { is: 'absent' } },
      { op: 'delete', table: 'views', key },
      { op: 'check', table: 'state', key: { pk: 'q', sk: 's' }, if: { is: 'equal', attribute: 'size', value: 1 } },
    ])
    assert.deepEqual(rejections, [{ index: 1, found: stored }, { index: 3 }])
    assert.deepEqual(await scanAll(store, 'events'), [])
    assert.deepEqual(await scanAll(store, 'state'), [stored])
    assert.deepEqual(await scanAll(store, 'views'), [stored])
  }),

  check('of the transactions that race for one key, exactly one is applied', async (store) => {
    const results = await Promise.all(
      Array.from({ length: 8 }, (_, writer) =>
        writeWhenFree(store, [
          put({ pk: 'winners', sk: String(writer) }),
          { op: 'put', table: 'events', item: { ...key, writer }, if: { is: 'absent' } },
        ]),
      ),
    )
    const writer = results.findIndex(({ rejections }) => rejections.length === 0)
    assert.deepEqual(await scanAll(store, 'state'), [{ pk: 'winners', sk: String(writer) }])
    for (const { rejections } of results.toSpliced(writer, 1)) {
      assert.deepEqual(rejections, [{ index: 1, found: { ...key, writer } }])
    }
  }),

  check('changing an item that was written or read does not change the store', async (store) => {
    const item = { ...stored }
    await seed(store, 'state', [item])
    item.size = 11
    const read = await store.get('state', key)
    assert.ok(read)
    Reflect.set(read, 'name', 'Bob')
    assert.deepEqual(await store.get('state', key), stored)
  }),
]

async function writeWhenFree(store: Store, writes: Write[]): Promise<WriteResult> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await store.write(writes)
    } catch (error) {
      if (!isStoreError(error) || error.fault !== 'busy' || attempt === 20) throw error
      await new Promise((resolve) => setTimeout(resolve, Math.random() * 20 * attempt))
    }
  }
}
