import { feedReaders } from '../../lib/store/feed'
import { openEmbeddedStore, type EmbeddedStore } from '../../lib/store/embedded/store'
import type { Item, Table, Write } from '../../lib/store/store'

let store: EmbeddedStore
let time: number

beforeEach(() => {
  time = 1_000_000
  const readers = [
    ...feedReaders.filter(({ table }) => table === 'events'),
    { name: 'notifier', table: 'views', kinds: ['insert', 'modify', 'remove'] } as const,
  ]
  store = openEmbeddedStore(':memory:', { readers, now: () => time })
})
afterEach(() => store.close())

const item = (sk: string, attributes = {}): Item => ({ pk: 'p', sk, ...attributes })
const put = (item: Item, table: Table = 'events'): Write => ({ op: 'put', table, item })
const unread = (name: string) => store.feed(name, 'events').read(100)
const sortKeys = (changes: { item: Item }[]) => changes.map(({ item }) => item.sk)

describe('the change feed', () => {
  test('gives each reader the inserted events, oldest first, until it acknowledges them', async () => {
    await store.write([put(item('b', { text: '\0😀' }))])
    await store.write([put(item('a')), put(item('c'))])
    const projector = store.feed('projector', 'events')
    expect(projector.read(2).map(({ item }) => item)).toEqual([item('b', { text: '\0😀' }), item('a')])
    projector.acknowledge(projector.read(2).map(({ id }) => id))
    expect(sortKeys(unread('projector'))).toEqual(['c'])
    expect(sortKeys(unread('reactor'))).toEqual(['b', 'a', 'c'])
  })

  test('holds nothing of rewrites, deletions, other tables or rejected transactions', async () => {
    await store.write([put(item('a'))])
    await store.write([put(item('a', { redacted: true })), put(item('v'), 'views'), put(item('s'), 'state')])
    await store.write([put(item('b')), { ...put(item('a')), if: { is: 'absent' } }])
    await store.write([{ op: 'delete', table: 'events', key: item('a') }])
    expect(sortKeys(unread('projector'))).toEqual(['a'])
  })

  test('lets a reader pass a stuck change and acknowledge later ones', async () => {
    await store.write(['stuck', 'b', 'c'].map((sk) => put(item(sk))))
    const feed = store.feed('projector', 'events')
    const [stuck] = feed.read(1)
    const later = feed.read(10, stuck.id)
    expect(sortKeys(later)).toEqual(['b', 'c'])
    feed.acknowledge(later.map(({ id }) => id))
    expect(feed.read(10)).toEqual([stuck])
  })

  test("ignores an acknowledgement that is repeated, or of another reader's change", async () => {
    await store.write([put(item('a'))])
    const ids = [...unread('projector'), ...unread('reactor')].map(({ id }) => id)
    store.feed('projector', 'events').acknowledge(ids)
    expect(sortKeys(unread('reactor'))).toEqual(['a'])
    store.feed('reactor', 'events').acknowledge(ids)
    await store.write([put(item('b'))])
    store.feed('projector', 'events').acknowledge(ids)
    expect(sortKeys(unread('projector'))).toEqual(['b'])
  })

  test('wakes a listener once for each write that concerns it, until it leaves', async () => {
    const seen: string[][] = []
    const leave = store.feed('reactor', 'events').onChange(() => seen.push(sortKeys(unread('reactor'))))
    await store.write([put(item('a')), put(item('b'))])
    await store.write([put(item('v'), 'views')])
    leave()
    await store.write([put(item('c'))])
    expect(seen).toEqual([['a', 'b']])
  })

  test('gives a reader of views the new and the old item, and nothing for a put that changes nothing', async () => {
    await store.write([put(item('a', { n: 1, m: 1 }), 'views')])
    await store.write([put(item('a', { m: 1, n: 1, none: undefined }), 'views')])
    await store.write([put(item('a', { n: 2 }), 'views')])
    await store.write([{ op: 'delete', table: 'views', key: item('a', { n: 2 }) }])
    const id = expect.any(String)
    expect(store.feed('notifier', 'views').read(10)).toEqual([
      { id, kind: 'insert', item: item('a', { n: 1, m: 1 }) },
      { id, kind: 'modify', item: item('a', { n: 2 }), old: item('a', { n: 1, m: 1 }) },
      { id, kind: 'remove', item: item('a'), old: item('a', { n: 2 }) },
    ])
  })

  test('refuses an unknown reader, a bad limit and a bad id', () => {
    expect(() => store.feed('projector', 'views')).toThrow('The readers are: projector of events')
    expect(() => store.feed('projector', 'events').read(-1)).toThrow('whole number above 0')
    expect(() => store.feed('projector', 'events').acknowledge(['x'])).toThrow('"x" is not the id of a change')
  })
})

describe('expiry', () => {
  test('deletes expired views and state with a later write, and never an event', async () => {
    const expired = item('expired', { expires: 1010 })
    const kept = [item('later', { expires: 9999 }), item('text', { expires: '1010' })]
    await store.write([put(expired), put(expired, 'views'), ...[expired, ...kept].map((item) => put(item, 'state'))])
    time += 120_000
    expect(await store.get('state', expired)).toEqual(expired)

    await store.write([put(item('z'))])
    expect((await store.scan('state')).items).toEqual(kept)
    expect((await store.scan('views')).items).toEqual([])
    expect(await store.get('events', expired)).toEqual(expired)
    expect(store.feed('notifier', 'views').read(10)[1]).toMatchObject({ kind: 'remove', old: expired })
  })

  test('works off a backlog over successive writes', async () => {
    for (let n = 0; n < 250; n++) await store.write([put(item(String(n), { expires: 1010 }), 'state')])
    time += 120_000
    for (const sk of ['a', 'b', 'c']) await store.write([put(item(sk))])
    expect((await store.scan('state')).items).toEqual([])
  })
})
