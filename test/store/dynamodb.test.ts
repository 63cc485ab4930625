import { GetItemCommand, PutItemCommand } from '@aws-sdk/client-dynamodb'
import { createDynamoStore } from '../../lib/store/dynamodb/store'
import type { Store, Table, Write } from '../../lib/store/store'
import { Tables } from '../../lib/store/tables'
import { testClock } from '../support/clock'
import { createTables, describeEachTransport, dynamoDBClient } from '../support/dynamodb'
import * as faults from '../support/dynamodb-proxy'

describeEachTransport('the DynamoDB store', (connect) => {
  let proxy: faults.DynamoDBProxy
  let tables: Record<Table, string>
  let store: Store
  let key: { pk: string; sk: string }
  let put: Write
  let transaction: Write[]

  beforeAll(async () => {
    tables = await createTables()
    proxy = await faults.startDynamoDBProxy()
    store = createDynamoStore(tables, connect(proxy.endpoint, 30_000))
  })
  afterAll(() => proxy.close())
  beforeEach(() => {
    proxy.reset()
    key = { pk: expect.getState().currentTestName!, sk: 's' }
    put = { op: 'put', table: 'events', item: key, if: { is: 'absent' } }
    transaction = [put, { op: 'check', table: 'state', key, if: { is: 'absent' } }]
  })

  const operations = () => proxy.requests.map(({ operation }) => operation)

  test('a scan names its segment, which DynamoDB Local accepts but need not honour', async () => {
    await store.scan('events', undefined, 7)
    expect(proxy.requests).toMatchObject([
      { body: { Segment: 7, TotalSegments: store.segments, ConsistentRead: true } },
    ])
  })

  test('a lone put or delete is a plain request, and anything else is one transaction', async () => {
    await store.write([put])
    await store.write([{ op: 'delete', table: 'events', key }])
    await store.write(transaction.slice(1))
    await store.write(transaction)
    expect(operations()).toEqual(['PutItem', 'DeleteItem', 'TransactWriteItems', 'TransactWriteItems'])
  })

  test('every read is consistent, except of an index', async () => {
    await store.get('state', key)
    await store.getMany('state', [key])
    await store.query({ table: 'events', partition: 'p' })
    await store.scan('state')
    await store.query({ table: 'events', index: 'byTime', partition: 'p' })
    const consistent = proxy.requests.map(({ body }) => (body.RequestItems?.[tables.state] ?? body).ConsistentRead)
    expect(consistent).toEqual([true, true, true, true, undefined])
  })

  test('a call with nothing to do, or past a limit, sends no request', async () => {
    await store.write([])
    await store.getMany('state', [])
    await store.query({ table: 'state', partition: 'p', from: 'b', to: 'a' })
    await expect(store.write([put, put])).rejects.toThrow('twice')
    expect(operations()).toEqual([])
  })

  test('requests share a connection', async () => {
    const ports = new Set()
    for (let count = 0; count < 3; count++) {
      proxy.intercept('GetItem', async ({ response, forward, reply }) => {
        ports.add(response.socket!.remotePort)
        reply(await forward())
      })
      await store.get('state', key)
    }
    expect(ports.size).toBe(1)
  })

  test('unprocessed keys are handed back', async () => {
    const items = ['a', 'b', 'c'].map((sk) => ({ ...key, sk }))
    await store.write(items.map((item) => ({ op: 'put', table: 'views', item })))
    proxy.intercept('BatchGetItem', faults.leaveUnprocessed(2))
    expect(await store.getMany('views', items)).toEqual({ items: items.slice(0, 1), unread: items.slice(1) })
  })

  test.each([
    ['ProvisionedThroughputExceededException', 400, 'busy'],
    ['ThrottlingException', 400, 'busy'],
    ['RequestLimitExceeded', 400, 'busy'],
    ['TransactionConflictException', 400, 'busy'],
    ['TooManyRequests', 429, 'busy'],
    ['ValidationException', 400, 'refused'],
    ['AccessDeniedException', 400, 'refused'],
    ['UnrecognizedClientException', 400, 'refused'],
    ['RequestEntityTooLarge', 413, 'refused'],
    ['TransactionInProgressException', 400, 'lost'],
    ['IdempotentParameterMismatchException', 400, 'lost'],
    ['RequestTimeoutException', 408, 'lost'],
    ['InternalServerError', 500, 'lost'],
    ['ServiceUnavailable', 503, 'lost'],
  ])('%s (%d) is %s, after one attempt and with its cause', async (name, status, fault) => {
    const calls = [
      () => store.write([put]),
      () => store.write(transaction),
      () => store.get('state', key),
      () => store.getMany('state', [key]),
      () => store.query({ table: 'state', partition: 'p' }),
      () => store.scan('state'),
    ]
    for (const call of calls) {
      proxy.intercept(() => true, faults.failWith(name, status))
      await expect(call()).rejects.toMatchObject({ name: 'StoreError', fault, cause: { name } })
    }
    expect(proxy.requests).toHaveLength(calls.length)
  })

  test.each([
    ['TransactionConflict', 'busy'],
    ['ThrottlingError', 'busy'],
    ['ProvisionedThroughputExceeded', 'busy'],
    ['ValidationError', 'refused'],
    ['ItemCollectionSizeLimitExceeded', 'refused'],
  ])('a transaction cancelled for %s is %s, even if a condition failed too', async (reason, fault) => {
    for (const other of ['None', 'ConditionalCheckFailed']) {
      proxy.intercept('TransactWriteItems', faults.cancelWith(other, reason))
      const message = expect.stringContaining(`Injected ${reason}`)
      await expect(store.write(transaction)).rejects.toMatchObject({ fault, message })
    }
  })

  const breakBody: faults.Fault = async (exchange) => {
    await faults.stallBody(exchange)
    exchange.response.destroy()
  }
  const answer = (status: number, body: string): faults.Fault => {
    return ({ reply }) => reply({ status, body })
  }

  test.each([
    ['is dropped', faults.dropResponse],
    ['is a 500', faults.afterApplying(faults.serverError)],
    ['breaks off', faults.afterApplying(breakBody)],
    ["is a gateway's error page", faults.afterApplying(answer(502, '<html>Bad Gateway</html>'))],
    ['is an empty 400', faults.afterApplying(answer(400, ''))],
    ['is an empty 200', faults.afterApplying(answer(200, ''))],
    ['cannot be parsed', faults.afterApplying(answer(400, '{"__ty'))],
  ])('a write whose answer %s is lost, and sending it again finds it stored', async (_, fault) => {
    proxy.intercept('PutItem', fault)
    await expect(store.write([put])).rejects.toMatchObject({ fault: 'lost' })
    expect(operations()).toEqual(['PutItem'])
    expect(await store.write([put])).toEqual({ rejections: [{ index: 0, found: key }] })
  })

  test.each([
    ['never comes', faults.hang],
    ['stalls after its headers', faults.stallBody],
  ])('a call whose answer %s is lost, and its socket is closed', async (_, fault) => {
    const { closed } = proxy.intercept('PutItem', fault)
    const impatient = createDynamoStore(tables, connect(proxy.endpoint, 1000))
    await expect(impatient.write([put])).rejects.toMatchObject({ fault: 'lost', cause: { name: 'TimeoutError' } })
    await closed
  })

  test('a table that does not exist is refused by name', async () => {
    const misnamed = createDynamoStore({ ...tables, views: 'no-such-table' }, connect(proxy.endpoint, 30_000))
    const message = expect.stringContaining('no-such-table')
    await expect(misnamed.get('views', key)).rejects.toMatchObject({ fault: 'refused', message })
  })

  test('an attribute that Varve cannot have written is reported by name', async () => {
    const Item = { pk: { S: key.pk }, sk: { S: key.sk }, tags: { L: [] } }
    await (await dynamoDBClient()).send(new PutItemCommand({ TableName: tables.views, Item }))
    const message = expect.stringContaining('"tags"')
    await expect(store.get('views', key)).rejects.toMatchObject({ fault: 'refused', message })
  })

  test('an item is stored in the form that every release has, and a failed condition returns it as it was written', async () => {
    const item = { ...key, large: 2 ** 60, huge: -1.5e30, small: 1e-7, empty: '', no: false }
    await store.write([{ ...put, item: { ...item, left: undefined } } as Write])

    const Key = { pk: { S: key.pk }, sk: { S: key.sk } }
    const { Item } = await (await dynamoDBClient()).send(new GetItemCommand({ TableName: tables.events, Key }))
    expect(Object.keys(Item!).sort()).toEqual(Object.keys(item).sort())
    expect(proxy.requests[0].body.Item).toEqual({
      ...Key,
      large: { N: '1152921504606847000' },
      huge: { N: '-1.5e+30' },
      small: { N: '1e-7' },
      empty: { S: '' },
      no: { BOOL: false },
    })
    expect(await store.get('events', key)).toEqual(item)
    for (const writes of [[put], transaction]) {
      expect(await store.write(writes)).toEqual({ rejections: [{ index: 0, found: item }] })
    }
  })

  describe('a transaction that is sent again', () => {
    const retrying = () => new Tables(store, { clock: testClock(), deadline: Infinity })
    /** For each transaction, the position of the first one that had its token. */
    const tokens = () =>
      proxy.requests.flatMap(({ body }) => body.ClientRequestToken ?? []).map((token, _, all) => all.indexOf(token))

    test('keeps its token after a lost answer, and so does not undo what was written in between', async () => {
      const both = (by: string) =>
        ['a', 'b'].map((sk): Write => ({ op: 'put', table: 'views', item: { ...key, sk, by } }))
      proxy.intercept('TransactWriteItems', async (exchange) => {
        await exchange.forward()
        await store.write(both('rival').slice(1))
        await faults.dropRequest(exchange)
      })
      proxy.intercept('TransactWriteItems', faults.throttle)
      await retrying().write(both('me'))
      expect(tokens()).toEqual([0, 0, 0])
      expect(await store.get('views', { ...key, sk: 'b' })).toMatchObject({ by: 'rival' })
    })

    test('is rejected again if the answer that was lost was a rejection', async () => {
      await store.write([put])
      proxy.intercept('TransactWriteItems', faults.dropResponse)
      expect(await retrying().write(transaction)).toEqual({ rejections: [{ index: 0, found: key }] })
      expect(tokens()).toEqual([0, 0])
    })

    test.each([
      ['a cancellation', faults.cancelWith('TransactionConflict')],
      ['a mismatch', faults.failWith('IdempotentParameterMismatchException')],
    ])('gets a new token after %s', async (_, fault) => {
      proxy.intercept('TransactWriteItems', faults.dropRequest)
      proxy.intercept('TransactWriteItems', fault)
      expect(await retrying().write(transaction)).toEqual({ rejections: [] })
      expect(tokens()).toEqual([0, 0, 2])
    })

    test('by another call is another transaction, even if the first call gave up', async () => {
      proxy.intercept('TransactWriteItems', faults.dropResponse)
      const late = new Tables(store, { clock: testClock(), deadline: 0 })
      await expect(late.write(transaction)).rejects.toMatchObject({ fault: 'lost' })
      expect((await retrying().write(transaction)).rejections).toHaveLength(1)
      expect(tokens()).toEqual([0, 1])
    })
  })
})
