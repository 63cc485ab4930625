import { batchLimits } from '../../../lib/operations/booster-import/batches'
import { pendingMigrations } from '../../../lib/operations/data-migrations/tasks'
import { runDueTasks } from '../../../lib/jobs/drive'
import { taskKinds } from '../../../lib/operations/jobs'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import { type Store, StoreError } from '../../../lib/store/store'
import { hookWrites } from '../../support/faults'
import { range } from '../../support/fixtures'
import { added, ask, event, finish, nedb, openShop, runImport, startImport, time } from './shop'

type Shop = Awaited<ReturnType<typeof openShop>>

const skus = async (shop: Shop, id: string) => (await shop.entity('Cart', id))?.skus
const paid = (id: string, value: object) =>
  event(
    id,
    1,
    'CheckedOut',
    { cartId: id, at: time(0), prices: [], by: { expires: time(9) }, ...value },
    { version: 2 },
  )
const internal = (id: string, second: number, name: string, value: object, more = {}) =>
  event(id, second, name, value, { superKind: 'booster', ...more })
const migrated = (id: string, second: number, newEntityName: string, newEntity: object) =>
  internal(id, second, 'BoosterEntityMigrated', { oldEntityName: 'Cart', oldEntityId: id, newEntityName, newEntity })

async function stagedParts(shop: Shop) {
  const { items } = await shop.invocation().tables.scan('state')
  return items.filter(({ pk }) => pk.startsWith('booster-import#'))
}

function inBatchesOf<T>(size: number, work: () => Promise<T>): Promise<T> {
  const limit = jest.replaceProperty(batchLimits, 'events', size)
  return work().finally(() => limit.restore())
}

describe('a first import', () => {
  test('orders events by time, keeps their origin, fills the read models and runs no handler', async () => {
    const shop = await openShop()
    const claims = { tenant: 't', secret: 's' }
    const currentUser = { id: 'u', username: 'ann', roles: ['Admin'], claims, header: { kid: 'k' }, token: 'jwt' }
    const source = nedb(
      added('a', 3),
      added('b', 2, { currentUser: { username: 'old', role: 'User' } }),
      added('a', 1, { currentUser }),
      added('a', 2, { deletedAt: time(9), value: {} }),
      added('a', 4, { kind: 'snapshot' }),
    )

    expect(await runImport(shop, source)).toMatchObject({ status: 'done', added: 3, deleted: 1, findings: [] })

    expect(await shop.row('CartSize', 'a')).toMatchObject({ size: 2 })
    expect(await skus(shop, 'a')).toEqual(['sku1', 'sku3'])
    const [first] = await shop.commits('Cart', 'a')
    expect(first).toMatchObject({ at: time(1), requestId: 'request-1' })
    expect(first.actor).toEqual({ id: 'u', username: 'ann', roles: ['Admin'], claims: { tenant: 't' } })
    expect((await shop.commits('Cart', 'b'))[0].actor).toEqual({ username: 'old', roles: ['User'] })
    expect(await stagedParts(shop)).toEqual([])
    await shop.settle()
    expect(shop.classes.handled).toEqual([])
  })

  test('gives values the types of the version that they were stored under', async () => {
    const shop = await openShop()
    const { Card, Money } = shop.classes
    const extra = JSON.parse('{ "$date": "text", "__proto__": 1 }')
    const source = nedb(
      paid('new', { prices: [{ cents: '5' }], tags: ['x'], stock: { k: time(2) }, extra }),
      event('old', 1, 'CheckedOut', { cartId: 'old', on: { $$date: Date.parse(time(7)) } }),
      event('default', 1, 'Mailed', { at: time(1) }, { entityTypeName: 'mail' }),
    )

    expect(await runImport(shop, source)).toMatchObject({ status: 'done', added: 3, findings: [] })

    const { at, prices, by, tags, stock, extra: kept } = (await shop.entity('Cart', 'new')).paid
    expect([at, prices, by]).toStrictEqual([new Date(time(0)), [new Money(5n)], new Card(new Date(time(9)))])
    expect([tags, stock]).toEqual([new Set(['x']), new Map([['k', new Date(time(2))]])])
    expect(Object.entries(kept)).toEqual(Object.entries(extra))
    expect((await shop.entity('Cart', 'old')).paid.at).toEqual(new Date(time(7)))
    expect(await shop.events('topic:mail', 'default')).toEqual([
      { type: 'Mailed', schema: 1, data: { at: { $date: time(1) } } },
    ])
  })

  test('reports what Booster has damaged, and keeps it as it is', async () => {
    const shop = await openShop()
    const source = nedb(
      ...range(5).map((n) => paid(`lost${n}`, { at: {}, tags: {}, stock: {} })),
      paid('odd', { at: 'yesterday', prices: undefined, by: { till: '1' } }),
      event('x', 1, 'Gone', {}, { entityTypeName: 'Removed' }),
    )

    const { found, findings } = await runImport(shop, source)

    expect(found).toEqual({
      'lostValue CheckedOut.at': 5,
      'lostValue CheckedOut.tags': 5,
      'lostValue CheckedOut.stock': 5,
      'wrongType CheckedOut.at': 1,
      'missingField CheckedOut.prices': 1,
      'unknownClass CheckedOut.by': 1,
      'unknownStream Removed': 1,
    })
    expect(findings[0].examples).toEqual(range(3).map((n) => `Cart "lost${n}" at ${time(1)}`))
    expect((await shop.events('Cart', 'lost0'))[0].data).toMatchObject({ at: {}, tags: {}, stock: {} })
    expect((await shop.events('Cart', 'odd'))[0].data).toEqual({ cartId: 'odd', at: 'yesterday', by: { till: '1' } })
  })

  test("takes an enum's member by name or by value, and changes neither", async () => {
    const shop = await openShop()
    const speeds = ['Fast', 1, 'Warp']

    const { found } = await runImport(shop, nedb(...speeds.map((speed) => paid(`${speed}`, { speed }))))

    expect(found).toEqual({ 'wrongType CheckedOut.speed': 1 })
    for (const speed of speeds) expect((await shop.entity('Cart', `${speed}`)).paid.speed).toBe(speed)
  })

  test('keeps events that the app cannot read, and still reports when they fail the rebuild', async () => {
    const shop = await openShop()
    const source = nedb(event('a', 1, 'Forgotten', { n: 1 }), added('b', 1, { version: 3 }))

    const { status, error, found } = await runImport(shop, source)

    expect([status, error]).toEqual(['failed', expect.stringContaining('--accept-failures')])
    expect(found).toEqual({ 'unknownEvent Forgotten': 1, 'newerSchema Added, version 3': 1 })
    expect(await runImport(shop, source, { acceptFailures: true })).toMatchObject({ status: 'done', present: 2 })
  })

  test('replays migrated and touched entities, also under another id or class', async () => {
    const shop = await openShop()
    const source = nedb(
      added('a', 1),
      migrated('a', 2, 'Cart', { id: 'a', skus: ['reset'] }),
      internal('a', 3, 'BoosterEntityTouched', { entityName: 'Cart', entityId: 'a' }),
      added('a', 4),
      added('z', 1),
      migrated('z', 2, 'Cart', { id: 'b', skus: ['from z'] }),
      added('b', 3),
      migrated('y', 1, 'Order', { id: 'v1', day: time(5) }),
      migrated('y', 2, 'Order', { id: 'v2', due: time(6) }),
    )

    expect((await runImport(shop, source)).found).toEqual({ 'moved Cart to Cart': 1, 'moved Cart to Order': 2 })

    expect(await skus(shop, 'a')).toEqual(['reset', 'sku4'])
    expect((await shop.events('Cart', 'a'))[2]).toMatchObject({ kind: 'system', type: 'EntityTouched' })
    expect([await skus(shop, 'b'), await skus(shop, 'z')]).toEqual([['from z', 'sku3'], ['sku1']])
    expect(await shop.entity('Order', 'v1')).toEqual({ id: 'v1', due: new Date(time(5)) })
    expect(await shop.entity('Order', 'v2')).toEqual({ id: 'v2', due: new Date(time(6)) })
  })

  test.each(['Booster', 'Magek'])('keeps a data migration that %s finished from running again', async (maker) => {
    const shop = await openShop()
    const step = (name: string, second: number, what: string) =>
      internal(
        name,
        second,
        `${maker}DataMigration${what}`,
        { name },
        { entityTypeName: `${maker}DataMigrationEntity` },
      )

    const { found } = await runImport(
      shop,
      nedb(step('Done', 1, 'Started'), step('Done', 2, 'Finished'), step('Begun', 3, 'Started')),
    )

    expect(found).toEqual({ 'unfinishedMigration Begun': 1 })
    expect(await pendingMigrations(shop.invocation())).toEqual(['Begun'])
  })

  test('as a dry run reports the same, and stores no event', async () => {
    const shop = await openShop()
    const report = await runImport(shop, nedb(paid('a', { at: {} })), { dryRun: true })
    expect(report).toMatchObject({ status: 'done', added: 1, found: { 'lostValue CheckedOut.at': 1 } })
    expect(await shop.records()).toEqual([])
  })

  test('holds back an event that is too large, and those after it', async () => {
    const shop = await openShop()
    const large = added('a', 2, { value: { cartId: 'a', sku: 'x'.repeat(410_000) } })
    const report = await runImport(shop, nedb(added('a', 1), large, added('a', 3)), { append: true })
    expect(report).toMatchObject({ added: 1, held: 2, found: { 'tooLarge Cart': 2 } })
  })
})

describe('a later import', () => {
  async function imported() {
    const shop = await openShop()
    await runImport(shop, nedb(added('a', 1), added('a', 3)))
    return shop
  }

  test('adds only what is new', async () => {
    const shop = await imported()
    const report = await runImport(shop, nedb(added('a', 1), added('a', 3), added('a', 4), added('b', 2)))
    expect(report).toMatchObject({ added: 2, present: 2, held: 0, findings: [] })
    expect(await shop.row('CartSize', 'a')).toMatchObject({ size: 3 })
  })

  test('holds back a late event and those after it, until it is told to append them', async () => {
    const shop = await imported()
    const source = nedb(...range(4, 1).map((second) => added('a', second)))

    expect(await runImport(shop, source)).toMatchObject({ added: 0, held: 2, found: { 'late Cart': 2 } })
    expect(await runImport(shop, source, { append: true })).toMatchObject({ added: 2, found: { 'appended Cart': 1 } })
    expect(await runImport(shop, source)).toMatchObject({ added: 0, present: 4, held: 0 })
    expect(await skus(shop, 'a')).toEqual(['sku1', 'sku3', 'sku2', 'sku4'])
  })

  test('holds back new events of an entity that Varve has written to, until it is told to append them', async () => {
    const shop = await imported()
    await shop.command('Add', { cartId: 'a' })
    expect(await runImport(shop, nedb(added('a', 1), added('a', 3)))).toMatchObject({ present: 2, findings: [] })
    const source = nedb(added('a', 1), added('a', 3), added('a', 4), added('b', 1))

    expect(await runImport(shop, source)).toMatchObject({ added: 1, held: 1, found: { 'diverged Cart': 1 } })
    expect(await runImport(shop, source, { append: true })).toMatchObject({ added: 1, held: 0 })
    expect(await skus(shop, 'a')).toEqual(['sku1', 'sku3', 'ours', 'sku4'])
  })

  test('deletes an event that Booster has deleted since, once, and goes on adding', async () => {
    const shop = await imported()
    const source = [added('a', 1, { deletedAt: time(9), value: {} }), added('a', 3), added('a', 4)]

    expect(await runImport(shop, nedb(...source))).toMatchObject({ added: 1, found: { 'deletedSince Added': 1 } })
    expect(await runImport(shop, nedb(...source, added('a', 5)))).toMatchObject({ added: 1, findings: [] })
    expect(await skus(shop, 'a')).toEqual(['sku3', 'sku4', 'sku5'])
    expect(JSON.stringify(await shop.records())).not.toContain('sku1')
  })

  test('never brings back an entity that was erased here', async () => {
    const shop = await imported()
    await ask(shop, { operation: 'erase', entity: 'Cart', id: 'a' })
    const report = await runImport(shop, nedb(...range(4, 1).map((second) => added('a', second))), { append: true })
    expect(report).toMatchObject({ added: 0, present: 2, found: { 'erased Cart': 2 } })
    expect(await shop.entity('Cart', 'a')).toBeUndefined()
  })
})

describe('the job', () => {
  const long = range(2100, 1).map((second) => added('a', second))

  test('follows one stream across batches, in a first run and in later ones', async () => {
    const shop = await openShop()
    const run = (events: object[], options = {}) => runImport(shop, nedb(...events), { rebuild: false, ...options })

    expect(await run(long.slice(1, 2050))).toMatchObject({ added: 2049, held: 0 })
    expect(await run(long)).toMatchObject({ added: 0, present: 2049, held: 51 })
    expect(await run(long, { append: true })).toMatchObject({ added: 51, present: 2049 })
    expect(await run(long)).toMatchObject({ added: 0, present: 2100, held: 0 })
    expect(await shop.commits('Cart', 'a')).toHaveLength(2100)
  })

  test.each([0, 1, 2])(
    'keeps commands off a stream until its last batch, also after a stop at write %i',
    async (stop) => {
      const store = openEmbeddedStore(':memory:')
      const events = [...long.slice(0, 6), added('b', 1)]
      const shop = await openShop(store)
      const loads: unknown[] = []
      const watched = hookWrites(store, async (writes, apply) => {
        if (writes[0].table !== 'events') return apply()
        if (loads.length > stop) throw new Error('stopped')
        const result = await apply()
        loads.push(
          await skus(await openShop(store), 'a').then(
            ({ length }) => length,
            ({ name }) => name,
          ),
        )
        return result
      })
      await inBatchesOf(2, async () => runImport(await openShop(watched), nedb(...events), { rebuild: false }))
      expect(loads).toEqual(['ConflictError', 'ConflictError', 6].slice(0, stop + 1))

      // This dump ends where the first batch did, so it has nothing to add.
      await runImport(shop, nedb(...events.slice(0, 2)), { rebuild: false })
      expect(await skus(shop, 'a')).toHaveLength(2 * (stop + 1))
    },
  )

  test('stores nothing twice when the answer to a write is lost', async () => {
    const store: Store = openEmbeddedStore(':memory:')
    const write = store.write.bind(store)
    let losses = 1
    store.write = async (writes) => {
      const result = await write(writes)
      if (writes[0].table === 'events' && losses-- > 0) throw new StoreError('lost', 'No answer.')
      return result
    }
    const shop = await openShop(store)

    const report = await runImport(shop, nedb(...long.slice(0, 150)), { rebuild: false })

    expect(report).toMatchObject({ status: 'done', added: 150, present: 0 })
    expect(await skus(shop, 'a')).toEqual(range(150, 1).map((n) => `sku${n}`))
  })

  test('loses, doubles and reorders nothing, after whichever write its process dies', async () => {
    const source = nedb(...long.slice(0, 130).reverse(), added('b', 1), added('b', 2))
    for (let survived = 0, died = true; died; survived++) {
      let left = Infinity
      const shop = await openShop(
        hookWrites(openEmbeddedStore(':memory:'), (_, apply) =>
          left-- > 0 ? apply() : Promise.reject(new StoreError('refused', 'crashed')),
        ),
      )
      const id = await inBatchesOf(120, () => startImport(shop, source, { rebuild: false }))
      left = survived
      while (left >= 0 && (await runDueTasks(shop.invocation(), taskKinds)));
      ;[died, left] = [left < 0, Infinity]

      expect(await finish(shop, id)).toMatchObject({ status: 'done', added: 132, present: 0, findings: [] })
      expect(await skus(shop, 'a')).toEqual(range(130, 1).map((n) => `sku${n}`))
      expect([await skus(shop, 'b'), await stagedParts(shop)]).toEqual([['sku1', 'sku2'], []])
    }
  })

  test.each([1, 2, 3])('knows events of one time again in any order, in batches of %i', async (size) => {
    const shop = await openShop()
    const run = (...order: number[]) => {
      const tied = order.map((n) => added('a', n, { _id: `${n}`, createdAt: time(1) }))
      return inBatchesOf(size, () => runImport(shop, nedb(...tied), { rebuild: false }))
    }

    await run(3, 1, 4, 2)
    // NeDB sorts its file by _id when it compacts it.
    expect(await run(0, 1, 2, 3, 4, 5)).toMatchObject({ added: 2, present: 4, held: 0 })
    expect(await run(5, 4, 3, 2, 1, 0)).toMatchObject({ added: 0, present: 6 })
    expect(await skus(shop, 'a')).toEqual([3, 1, 4, 2, 0, 5].map((n) => `sku${n}`))
  })

  test('holds back the events of an entity that a command reaches first', async () => {
    const store: Store = openEmbeddedStore(':memory:')
    const shop = await openShop(store)
    const write = store.write.bind(store)
    let rivals = 1
    store.write = async (writes) => {
      if (writes[0].table === 'events' && rivals-- > 0) await shop.command('Add', { cartId: 'a' })
      return write(writes)
    }

    expect(await runImport(shop, nedb(added('a', 1), added('a', 2)))).toMatchObject({ status: 'done', held: 2 })
    expect(await skus(shop, 'a')).toEqual(['ours'])
  })

  test('runs alone, and leaves no staged events when it is cancelled', async () => {
    const shop = await openShop()
    const id = await startImport(shop, nedb(added('a', 1)))
    await expect(startImport(shop, nedb(added('a', 1)))).rejects.toThrow(`varve jobs watch ${id}`)
    expect(await stagedParts(shop)).toHaveLength(1)

    await ask(shop, { operation: 'cancelJob', id })

    expect((await finish(shop, id)).status).toBe('cancelled')
    expect([await stagedParts(shop), await shop.records()]).toEqual([[], []])
  })
})
