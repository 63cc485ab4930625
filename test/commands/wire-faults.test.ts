import { type Register, Varve } from '../../lib'
import { createDynamoStore } from '../../lib/store/dynamodb/store'
import type { Store } from '../../lib/store/store'
import { testClock } from '../support/clock'
import { createTables, describeEachTransport, dynamoDBEndpoint } from '../support/dynamodb'
import * as faults from '../support/dynamodb-proxy'
import { range, useLab } from '../support/fixtures'

const lab = useLab()

describeEachTransport("Faults in DynamoDB's wire format", (connect) => {
  let proxy: faults.DynamoDBProxy
  let stores: Record<'unproxied' | 'proxied' | 'impatient', Store>
  /** Behind the proxy. */
  let app: ReturnType<typeof lab.open>
  /** Another process, which meets no faults. */
  let witness: typeof app
  let a: string, b: string
  let runs: number
  let tests = 0

  beforeAll(async () => {
    const tables = await createTables()
    proxy = await faults.startDynamoDBProxy()
    stores = {
      unproxied: createDynamoStore(tables, connect(await dynamoDBEndpoint(), 30_000)),
      proxied: createDynamoStore(tables, connect(proxy.endpoint, 30_000)),
      impatient: createDynamoStore(tables, connect(proxy.endpoint, 500)),
    }
  })
  afterAll(() => proxy.close())
  beforeEach(() => {
    proxy.reset()
    // As on Lambda, where a row that holds its own checkpoint is written with a plain put.
    app = lab.open(stores.proxied, { clock: testClock(), deployGrace: 300_000 })
    witness = lab.open(stores.unproxied)
    tests += 1
    a = `${tests}a`
    b = `${tests}b`
    runs = 0
  })

  const isWrite = ({ operation }: faults.RecordedRequest) => /^(PutItem|TransactWriteItems)$/.test(operation)
  const writes = () => proxy.requests.filter(isWrite)
  const stored = (...ids: string[]) => Promise.all(ids.map((id) => witness.values('Note', id)))

  /** Reads `a`, and appends to each of `ids`. */
  const readAndAppend =
    (...ids: string[]) =>
    async (register: Register) => {
      runs += 1
      await Varve.entity(lab.Note, a)
      register.events(ids.map((id) => new lab.Noted(id, 'mine')))
    }

  describe('a command', () => {
    test.each(['TransactionConflict', 'ThrottlingError', 'ProvisionedThroughputExceeded'])(
      'whose transaction is cancelled for %s sends it again, without running its handler again',
      async (reason) => {
        proxy.intercept(isWrite, faults.cancelWith(reason))
        proxy.intercept(isWrite, faults.cancelWith('ConditionalCheckFailed', reason))

        await app.run(readAndAppend(a, b))

        const [first, ...later] = writes().map(({ body }) => body.TransactItems)
        expect(later).toEqual([first, first])
        expect([runs, await stored(a, b)]).toEqual([1, [['mine'], ['mine']]])
      },
    )

    test('whose transaction is cancelled for ConditionalCheckFailed on what it read runs its handler again', async () => {
      proxy.intercept(isWrite, faults.cancelWith('ConditionalCheckFailed'))
      await app.run(readAndAppend(a, b))
      expect([runs, await stored(a, b)]).toEqual([2, [['mine'], ['mine']]])
    })

    test.each(['ValidationError', 'ItemCollectionSizeLimitExceeded'])(
      'whose transaction is cancelled for %s fails at once, and the client sees none of the text',
      async (reason) => {
        proxy.intercept(isWrite, faults.cancelWith('None', reason))
        lab.script.command = readAndAppend(a, b)

        const { errors } = await app.graphql('mutation { Run }')

        expect(errors).toHaveLength(1)
        expect(JSON.stringify(errors)).not.toMatch(/Injected|DynamoDB|events-/)
        expect([runs, writes().length, await stored(a, b)]).toEqual([1, 1, [undefined, undefined]])
      },
    )

    test.each([
      ['is throttled', faults.throttle],
      ['meets a transaction', faults.failWith('TransactionConflictException')],
      ['gets a 500', faults.serverError],
      ['loses its connection', faults.dropRequest],
    ])('that %s on its read and on its write commits once, from one run', async (_, fault) => {
      proxy.intercept('Query', fault)
      proxy.intercept('PutItem', fault)
      await app.run(readAndAppend(a))
      expect([runs, writes().length, await stored(a)]).toEqual([1, 2, [['mine']]])
    })

    describe.each([
      ['put', () => [a]],
      ['transaction', () => [a, b]],
      ['transaction with a check', () => [b]],
    ])('whose %s', (_, ids) => {
      test.each([
        ['a dropped response', faults.dropResponse],
        ['a 500', faults.afterApplying(faults.serverError)],
      ])('is applied before %s commits once, from one run, though a rival follows it', async (_, fault) => {
        proxy.intercept(isWrite, fault)
        proxy.intercept(isWrite, async ({ forward, reply }) => {
          await witness.commit(new lab.Noted(a, 'rival'))
          reply(await forward())
        })

        await app.run(readAndAppend(...ids()))

        expect(runs).toBe(1)
        expect(await stored(a, b)).toEqual([
          ids().includes(a) ? ['mine', 'rival'] : ['rival'],
          ids().includes(b) ? ['mine'] : undefined,
        ])
      })
    })

    test('whose write hangs commits once, from one run, though that write arrives after the answer', async () => {
      const { done } = proxy.intercept(isWrite, faults.hang)

      await lab.open(stores.impatient).run(readAndAppend(a, b))
      const late = await (await done).forward()

      // It has the token of the try that was applied, so DynamoDB answers it without applying it.
      expect(late.status).toBe(200)
      expect([runs, await stored(a, b)]).toEqual([1, [['mine'], ['mine']]])
    })

    test('that never hears an answer says that the outcome is unknown, and has committed once', async () => {
      proxy.intercept(isWrite, faults.dropResponse)
      range(100).forEach(() => proxy.intercept(isWrite, faults.dropRequest))

      await expect(app.run(readAndAppend(a))).rejects.toMatchObject({ code: 'OutcomeUnknownError' })

      expect([runs, await stored(a)]).toEqual([1, [['mine']]])
    })
  })

  describe('the projector', () => {
    const project = async (worker = app) => {
      const records = (await witness.records()).filter(({ item }) => item.pk.endsWith(a) || item.pk.endsWith(b))
      return worker.projector.consume(records, Date.now() + 50_000)
    }

    async function expectEachOnce() {
      expect([await witness.seen('Page', a), await witness.seen('Page', b)]).toEqual([[1, 2], [3]])
      expect((await witness.seen('Folder', a)).sort()).toEqual([1, 2, 3])
      expect(await witness.failures()).toEqual([])
    }

    beforeEach(async () => {
      // Rows and checkpoints exist already, so that a key that is taken for absent would show.
      await witness.commit(new lab.Noted(a, 1, { folder: a }))
      await project(witness)
      await witness.commit(new lab.Noted(a, 2, { folder: a }), new lab.Noted(b, 3, { folder: a }))
    })

    test.each([
      ['a transaction conflict', 'TransactWriteItems', faults.cancelWith('TransactionConflict')],
      ['a throttled transaction', 'TransactWriteItems', faults.cancelWith('None', 'ThrottlingError')],
      ['a failed condition', 'TransactWriteItems', faults.cancelWith('ConditionalCheckFailed')],
      ["a transaction's dropped response", 'TransactWriteItems', faults.dropResponse],
      ["a put's dropped response", 'PutItem', faults.dropResponse],
      ['a throttled batch', 'BatchGetItem', faults.throttle],
    ])('counts each event once after %s', async (_, operation, fault) => {
      const { done } = proxy.intercept(operation, fault)
      expect(await project()).toEqual([])
      await done
      await expectEachOnce()
    })

    test('asks again for unprocessed keys, and takes none for a missing row', async () => {
      const { done } = proxy.intercept('BatchGetItem', faults.leaveUnprocessed(100))
      range(3).forEach(() => proxy.intercept('BatchGetItem', faults.leaveUnprocessed(1)))
      const calls: unknown[] = []
      lab.script.projection = (_, note) => void calls.push(note.last)

      expect(await project()).toEqual([])

      await done
      expect(calls.sort()).toEqual([2, 2, 3, 3])
      await expectEachOnce()
    })

    test('counts each event once though a write that hung arrives later', async () => {
      const { done } = proxy.intercept('TransactWriteItems', faults.hang)
      expect(await project(lab.open(stores.impatient))).toEqual([])
      await (await done).forward()
      await expectEachOnce()
    })

    test.each([
      ['keys stay unprocessed', 'BatchGetItem', faults.leaveUnprocessed(100)],
      ['its writes are denied', isWrite, faults.failWith('AccessDeniedException')],
    ])('hands its records back and parks nothing while %s, and then catches up', async (_, match, fault) => {
      range(500).forEach(() => proxy.intercept(match, fault))
      expect(await project()).not.toEqual([])

      proxy.reset()
      expect(await project()).toEqual([])
      await expectEachOnce()
    })
  })
})
