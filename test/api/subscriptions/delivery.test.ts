import { range } from '../../support/fixtures'
import { describeEachStore } from '../../support/stores'
import { openBoard, write } from './harness'

const allNotes = 'subscription { Notes { id text } }'
const ids = (rows: { id: string }[]) => rows.map(({ id }) => id)

describeEachStore('updates', (fresh) => {
  test('a filter selects the same rows as a query and as a subscription', async () => {
    const board = await openBoard(await fresh())
    const filter = `{ stars: { gte: 2 }, due: { lt: "2030-01-01T00:00:00Z" }, not: { text: { eq: "no" } },
      or: [{ tags: { includes: "red" } }, { text: { beginsWith: "a" } }] }`
    const socket = await board.connect()
    await socket.subscribe('1', `subscription { Notes(filter: ${filter}) { id loud due } }`)
    const cards = [
      { stars: 2, tags: ['red'] },
      { stars: 1, tags: ['red'] },
      { stars: 3, text: 'apple' },
      { stars: 3, text: 'no', tags: ['red'] },
      { stars: 3, text: 'pear', tags: ['blue'] },
      { stars: 3, text: 'apple', due: '2031-01-01T00:00:00Z' },
    ]
    for (const [index, card] of cards.entries()) await board.save(`n${index}`, card)
    await board.notify()

    expect(ids(socket.rows('1'))).toEqual(['n0', 'n2'])
    expect(socket.rows('1')).toEqual((await board.graphql(`{ Notes(filter: ${filter}) { id loud due } }`)).data.Notes)
  })

  test('with a row deleted and a subscriber gone, everyone else gets every update, and the gone one is removed', async () => {
    const board = await openBoard(await fresh())
    const sockets = [await board.connect(), await board.connect(), await board.connect()]
    for (const socket of sockets) await socket.subscribe('1', allNotes)
    await sockets[1].subscribe('2', 'subscription { Note(id: "quiet") { id } }')
    sockets[1].gone = true
    await board.save('a', { text: 'one' })
    await board.save('a', { text: 'delete' })
    await board.save('b', { text: 'two' })
    await board.notify()

    for (const socket of [sockets[0], sockets[2]]) expect(ids(socket.rows('1'))).toEqual(['a', 'b'])
    expect(JSON.stringify(await board.stored())).not.toContain('connection-1')
    expect(await board.subscribers()).toHaveLength(2)
  })

  test('an update larger than a message is an error, and later ones still arrive', async () => {
    const board = await openBoard(await fresh())
    const socket = await board.connect()
    await socket.subscribe('1', allNotes)
    await board.save('a', { text: '茶'.repeat(11_000) })
    await board.save('a', { text: 'short' })
    await board.notify()

    expect(socket.messages[1]).toMatchObject({ type: 'next', payload: { data: null } })
    expect(socket.codes()).toEqual(['LimitExceededError'])
    expect(socket.rows('1')).toEqual([{ id: 'a', text: 'short' }])
  })

  test("an owner rule keeps another user's rows away, by id and by a filter with or", async () => {
    const board = await openBoard(await fresh())
    const [ada, eve] = [await board.connect('good.ada'), await board.connect('good.eve')]
    for (const socket of [ada, eve]) {
      await socket.subscribe('id', 'subscription { OwnNote(id: "a") { id } }')
      await socket.subscribe('or', 'subscription { OwnNotes(filter: { or: [{ owner: { eq: "ada" } }, {}] }) { id } }')
    }
    await board.save('a', {}, 'good.ada')
    await board.notify()

    expect([ada.rows('id'), ada.rows('or')]).toEqual([[{ id: 'a' }], [{ id: 'a' }]])
    expect(eve.messages).toEqual([{ type: 'connection_ack' }])
  })

  test('delivery stops when the token expires, and the connection runs nothing more', async () => {
    const board = await openBoard(await fresh())
    const socket = await board.connect(`good.ada.${Math.floor(Date.now() / 1000) + 600}`)
    await socket.subscribe('1', allNotes)
    await board.save('a')
    await board.notify()
    board.time.ahead = 600_000
    await board.save('b')
    await board.save('c')
    await board.notify()
    await socket.subscribe('2', '{ Notes { id } }')

    expect(socket.messages.map(({ type }) => type)).toEqual(['connection_ack', 'next', 'error', 'error'])
    expect(socket.codes()).toEqual(['NotAuthorizedError', 'NotAuthorizedError'])
    expect(await board.subscribers()).toEqual([])
  })

  test('an update costs one read with no subscribers, and no more for subscribers to other ids', async () => {
    const board = await openBoard(await fresh())
    const cost = (text: string) => board.save('a', { text }).then(() => board.notify())
    expect(await cost('unwatched')).toEqual(['getMany'])

    const socket = await board.connect()
    await socket.subscribe('a', 'subscription { Note(id: "a") { text } }')
    await cost('warm')
    expect(await cost('alone')).toEqual(['getMany', 'query of 1'])
    for (const id of range(20)) await socket.subscribe(`${id}`, `subscription { Note(id: "a${id}") { text } }`)
    expect(await cost('among others')).toEqual(['getMany', 'query of 1'])
    expect(socket.messages).toHaveLength(4)
  })

  test('a write that changes no field tells nobody', async () => {
    const board = await openBoard(await fresh())
    const socket = await board.connect()
    await socket.subscribe('1', allNotes)
    await board.save('a')
    await board.save('a')
    await board.notify()
    expect(ids(socket.rows('1'))).toEqual(['a'])
  })

  test('a rebuild tells nobody, and no change around its switch is missed or sent twice', async () => {
    const board = await openBoard(await fresh())
    const socket = await board.connect()
    await socket.subscribe('1', allNotes)
    await board.save('told')
    await board.notify()

    await board.save('before')
    await board.graphql(write, { id: 'between', content: {} })
    await board.operate({ operation: 'rebuild' }, board.invocation().deadline)
    await board.runJobs()
    await board.settle()
    await board.save('after')
    await board.notify()
    expect(ids(socket.rows('1'))).toEqual(['told', 'before', 'between', 'after'])
  })

  test('a subscription whose disconnect was lost ends after two hours', async () => {
    const board = await openBoard(await fresh())
    const socket = await board.connect()
    await socket.subscribe('1', allNotes)
    board.time.ahead = 2 * 3600_000 + 1000
    await board.save('a')
    await board.notify()
    expect(socket.rows('1')).toEqual([])
  })

  test('a connection that cannot be sent to is closed, and the others are served', async () => {
    const board = await openBoard(await fresh())
    const [failing, other] = [await board.connect(), await board.connect()]
    for (const socket of [failing, other]) await socket.subscribe('1', allNotes)
    failing.failing = true
    await board.save('a')
    await board.notify()
    expect([failing.closeCode, ids(other.rows('1'))]).toEqual([1011, ['a']])
  })

  test('a complete that overtakes its subscribe ends it, and an id can be used again in any order', async () => {
    const board = await openBoard(await fresh())
    const orders = ['012', '021', '102', '120', '201', '210']
    const socket = await board.connect()
    await socket.send({ type: 'complete', id: 'early' }, 11)
    await socket.subscribe('early', allNotes, {}, 10)
    for (const id of orders) {
      const messages = [
        () => socket.subscribe(id, allNotes, {}, 10),
        () => socket.send({ type: 'complete', id }, 11),
        () => socket.subscribe(id, 'subscription { Note(id: "a") { stars } }', {}, 12),
      ]
      for (const index of id) await messages[Number(index)]()
    }
    await board.save('a')
    await board.notify()

    expect(socket.rows('early')).toEqual([])
    expect(orders.map((id) => socket.rows(id))).toEqual(orders.map(() => [{ stars: 0 }]))
  })

  test('of subscriptions that race, exactly those past the limit of a connection are refused', async () => {
    const board = await openBoard(await fresh(), (config) => (config.maxSubscriptionsPerConnection = 5))
    const socket = await board.connect()
    await socket.subscribe('first', allNotes)
    await Promise.all(range(7).map((id) => socket.subscribe(`${id}`, allNotes)))
    expect(await board.subscribers()).toHaveLength(5)
    expect(socket.codes()).toEqual(range(3).map(() => 'LimitExceededError'))

    // A full connection can replace a subscription, and has room again once one has ended.
    await socket.subscribe('first', allNotes)
    await socket.send({ type: 'complete', id: 'first' })
    await socket.subscribe('last', allNotes)
    expect([(await board.subscribers()).length, socket.codes().length]).toEqual([5, 3])

    await socket.disconnect()
    expect((await board.stored()).filter(({ pk }) => pk.startsWith('socket#'))).toEqual([])
  })

  test('a subscription that the first release stored counts towards the limit, and can be ended', async () => {
    const store = await fresh()
    const board = await openBoard(store, (config) => (config.maxSubscriptionsPerConnection = 1))
    const socket = await board.connect()
    await socket.subscribe('old', allNotes)
    const pointer = (await board.stored()).find(({ seat }) => seat)!
    await store.write([
      { op: 'put', table: 'state', item: { ...pointer, seat: undefined, holder: undefined } },
      { op: 'delete', table: 'state', key: { pk: pointer.pk, sk: pointer.seat as string } },
    ])
    await socket.subscribe('refused', allNotes)
    await socket.send({ type: 'complete', id: 'old' })
    await socket.subscribe('new', allNotes)
    expect(socket.codes()).toEqual(['LimitExceededError'])
    expect((await board.subscribers()).map(({ sk }) => sk)).toEqual([expect.stringMatching(/#new$/)])
  })
})
