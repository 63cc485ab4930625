import { randomUUID } from 'node:crypto'
import { describeWithDynamoDB } from '../../support/dynamodb'
import { failWith } from '../../support/dynamodb-proxy'
import { resourcesOf } from '../../support/lambda/assembly'
import { deploy, type Deployment } from '../../support/lambda/deployment'
import type { Driver } from './driver'
import { asManager, managerToken, shopClient, shopWithIssuer } from './shop-client'
import { shopScenarios } from './shop-scenarios'

describeWithDynamoDB('the shop on Lambda and DynamoDB', () => {
  let aws: Deployment
  beforeAll(async () => {
    aws = await deploy(shopWithIssuer(), 'local')
  }, 120_000)
  afterAll(() => aws?.remove())

  const app: Driver = {
    graphql: (...args) => aws.graphql(...args),
    post: async (path, body, headers) => (await aws.api.request({ path, body, headers })).statusCode,
    eventually: (check) => aws.settle().then(check),
    async restart() {
      for (const entry of ['graphql', 'command', 'projector', 'reactor']) await aws.function(entry).restart()
    },
  }
  const shop = shopClient(app)
  const invoke = (event: unknown) => aws.function('command').invoke(event)

  shopScenarios(app)

  test('a published event reaches the bus that the stack names, and no other event does', async () => {
    const bus = aws.services.buses.get([...aws.outputs.values()][1].EventBusName)!
    await aws.settle()
    bus.length = 0

    const { result } = await shop.checkout(await shop.fillCart({ [await shop.addProduct()]: 1 }))
    await aws.settle()

    expect(bus).toMatchObject([{ DetailType: 'OrderPlaced', Detail: expect.stringContaining(result.orderId) }])
  })

  test.each(['/sensor/health', '/sensor/health/', '/sensor/health/varve'])(
    '%s reaches the health check',
    async (path) => {
      const { statusCode } = await aws.api.request({ method: 'GET', path, ...asManager })
      expect(statusCode).toBe(200)
    },
  )

  test("the command function takes the input of the template's schedule", async () => {
    const [[, { Properties }]] = resourcesOf(aws.assembly.stacks[1], 'AWS::Scheduler::Schedule')
    const input = Properties.Target.Input.replace('<aws.scheduler.scheduled-time>', '2026-01-01T03:00:00Z')
    expect(await invoke(JSON.parse(input))).toMatchObject({ result: true })
  })

  test('a tick that is sent twice, to two processes, commits once', async () => {
    await aws.settle()
    const tick = { schedule: 'ReorderLowStock', time: '2026-01-02T03:00:00Z' }
    const commits = async () => {
      const records = await aws.source('projector').hold()
      await aws.source('projector').deliver(records)
      return records.length
    }
    await shop.addProduct({ stock: 2 })
    await commits()

    await invoke(tick)
    expect(await commits()).toBeGreaterThan(0)
    await shop.addProduct({ stock: 2 })
    await commits()
    await aws.function('command').restart()
    await invoke(tick)

    expect(await commits()).toBe(0)
  })

  describe('the jobs function', () => {
    const ask = (request: object) => aws.function('jobs').invoke(request)
    async function erasing() {
      const id = await shop.addProduct()
      await aws.settle()
      const { job } = await ask({ operation: 'erase', entity: 'Product', id })
      return { id, status: async () => (await ask({ operation: 'readJob', id: job }))[0].status }
    }

    test("runs an erasure from the state table's stream", async () => {
      const { id, status } = await erasing()
      expect(await status()).toBe('queued')
      await aws.settle()

      expect([await status(), await shop.item(id)]).toEqual(['done', null])
      const { commits } = await ask({ operation: 'exportCommits' })
      expect(commits.find(({ stream }: any) => stream.id === id).events).toMatchObject([{ redacted: true }])
    })

    test("runs a job whose record was lost, on the input of the template's sweep", async () => {
      const { status } = await erasing()
      await aws.source('jobs').hold()
      const [[, { Properties }]] = resourcesOf(aws.assembly.stacks[1], 'AWS::Events::Rule')

      await ask(JSON.parse(Properties.Targets[0].Input))

      expect(await status()).toBe('done')
    })
  })

  describe('the graphql function', () => {
    const post = (query: string) => ({
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query }),
    })

    test('takes a body in base64, under a named stage', async () => {
      const id = randomUUID()
      const mutation = `mutation { AddProduct(input: { productId: "${id}", name: "茶", priceCents: 1, stock: 1 }) }`
      const { statusCode } = await aws.api.request({ ...post(mutation), base64: true, stage: 'beta' })
      await aws.settle()
      expect([statusCode, (await shop.item(id))?.name]).toEqual([200, '茶'])
    })

    test('takes a query in the URL', async () => {
      const { body } = await aws.api.request({ method: 'GET', query: `query=${encodeURIComponent('{ __typename }')}` })
      expect(JSON.parse(body)).toEqual({ data: { __typename: 'Query' } })
    })

    test("hands a handler's Set-Cookie to the gateway as a cookie", async () => {
      const mutation = `mutation { AddToCart(input: { cartId: "mine", productId: "${await shop.addProduct()}" }) }`
      const { cookies, headers } = await aws.api.request(post(mutation))
      expect(cookies).toEqual(['cart=bWluZQ; HttpOnly; SameSite=Lax'])
      expect(Object.keys(headers!).join()).not.toMatch(/set-cookie/i)
    })

    test('says what it takes when it is invoked with something else', async () => {
      await expect(aws.function('graphql').invoke({ hello: 1 })).rejects.toThrow('and this is not one')
    })
  })

  describe('the command function', () => {
    test('answers with the result of the command, or with its error', async () => {
      const cartId = await shop.fillCart({ [await shop.addProduct()]: 2 })
      const checkout = { command: 'Checkout', input: { cartId } }

      expect(await invoke(checkout)).toMatchObject({ result: { orderId: expect.any(String), totalCents: 900 } })
      expect(await invoke(checkout)).toEqual({
        error: { code: 'CartClosed', message: `The cart ${cartId} is already checked out.` },
      })
    })

    test('runs a command for managers only with a token of a manager', async () => {
      const event = { command: 'DiscontinueProduct', input: { productId: await shop.addProduct() } }

      expect(await invoke(event)).toHaveProperty('error.code', 'NotAuthorizedError')
      expect(await invoke({ ...event, token: 'customer' })).toHaveProperty('error.code', 'NotAuthorizedError')
      expect(await invoke({ ...event, token: managerToken })).toEqual({ result: true, commit: expect.any(String) })
    })

    test.each([
      [null, 'The event is not an object'],
      [[], 'The event is not an object'],
      [{ input: {} }, '"command" is not the name of a command'],
      [{ command: 'Checkout', input: 'cart' }, '"input" is not an object'],
      [{ command: 'Checkout', input: {}, token: 7 }, '"token" is not a string'],
      [{ command: 'Checkout', input: {}, tokn: 'manager' }, 'unknown field "tokn"'],
      [{ command: 'Shoplift', input: {} }, 'Shoplift'],
      [{ command: 'AddToCart', input: { cartId: 'a', productId: 'b', quantity: 'two' } }, 'quantity'],
    ])('refuses %j, naming the cause', async (event, cause) => {
      expect(await invoke(event)).toEqual({
        error: { code: expect.any(String), message: expect.stringContaining(cause) },
      })
    })

    test('races with the graphql function, in several processes each, and 10 items are sold 10 times', async () => {
      const product = await shop.addProduct({ stock: 10 })
      const carts = await Promise.all(Array.from({ length: 50 }, () => shop.fillCart({ [product]: 1 })))
      const direct = (cartId: string) => invoke({ command: 'Checkout', input: { cartId } })

      const outcomes = await Promise.all(carts.map((cart, index) => (index % 2 ? direct(cart) : shop.checkout(cart))))
      await aws.settle()

      expect(Math.min(aws.function('graphql').processes, aws.function('command').processes)).toBeGreaterThan(1)
      expect(outcomes.flatMap(({ error }) => error?.code ?? [])).toEqual(Array(40).fill('OutOfStock'))
      expect([(await shop.item(product)).stock, await shop.unitsSold(product)]).toEqual([0, 10])
    })
  })

  describe('the stream functions', () => {
    beforeEach(() => aws.settle())

    async function threeOrders() {
      const product = await shop.addProduct({ stock: 6 })
      for (const quantity of [1, 2, 3]) await shop.checkout(await shop.fillCart({ [product]: quantity }))
      return product
    }

    async function expectCountedOnce(product: string) {
      await aws.settle()
      expect(await shop.item(product)).toMatchObject({ stock: 0, reordered: true })
      expect(await shop.unitsSold(product)).toBe(6)
      const { reported, actual } = await shop.totals()
      expect(reported).toEqual(actual)
    }

    test.each<[string, <T>(records: T[]) => T[][]]>([
      ['backwards in one batch', (records) => [[...records].reverse()]],
      ['backwards, one at a time', (records) => [...records].reverse().map((record) => [record])],
      ['three times', (records) => [records, records, records]],
    ])('count each order once when records arrive %s', async (_, batchesOf) => {
      const product = await threeOrders()
      // The reactor goes first, so that the projector's records include the follow-up events.
      for (const source of [aws.source('reactor'), aws.source('projector')]) {
        for (const batch of batchesOf(await source.hold())) await source.deliver(batch)
      }
      await expectCountedOnce(product)
    })

    test('count each order once when old records come again to a cold process', async () => {
      const product = await threeOrders()
      for (const entry of ['reactor', 'projector']) {
        const records = await aws.source(entry).hold()
        await aws.source(entry).deliver(records)
        await aws.function(entry).restart()
        await aws.source(entry).deliver(records)
      }
      await expectCountedOnce(product)
    })

    test.each(['projector', 'reactor'])('count each order once when the %s dies just after a write', async (entry) => {
      const product = await threeOrders()
      const consumer = aws.function(entry)
      if (entry === 'projector') await aws.source('reactor').deliver(await aws.source('reactor').hold())
      const crash = consumer.proxy.intercept('TransactWriteItems', async ({ forward }) => {
        await forward()
        await consumer.restart()
      })

      await expectCountedOnce(product)
      await crash.done
    })

    test.each(['projector', 'reactor'])(
      'have the %s hand back records when DynamoDB refuses a write',
      async (entry) => {
        const product = await threeOrders()
        const records = await aws.source(entry).hold()
        aws.function(entry).proxy.intercept('TransactWriteItems', failWith('AccessDeniedException'))

        const { batchItemFailures } = await aws.function(entry).invoke({ Records: records })

        const first = records.findIndex(({ dynamodb }) =>
          batchItemFailures.some(({ itemIdentifier }: any) => itemIdentifier === dynamodb.SequenceNumber),
        )
        expect(first).toBeGreaterThanOrEqual(0)
        await aws.source(entry).deliver(records.slice(first))
        await expectCountedOnce(product)
      },
    )

    test('say what they take when they are invoked with something else', async () => {
      await expect(aws.function('projector').invoke({})).rejects.toThrow('takes DynamoDB Streams events')
    })
  })

  // Last, since a denial leaves work undone.
  describe('a policy that lacks an action', () => {
    async function without(entry: string, action: string, work: () => Promise<unknown>) {
      const { policy, denied } = aws.function(entry)
      const { statements } = policy
      policy.statements = statements.map((it) => ({ ...it, Action: [it.Action].flat().filter((it) => it !== action) }))
      try {
        await expect(work()).rejects.toThrow(`The policy of ${entry} denies ${action} on arn:`)
      } finally {
        policy.statements = statements
        denied.length = 0
      }
      await aws.settle()
    }

    test('fails the suite when the action is inside a transaction', async () => {
      const productId = await shop.addProduct()
      await without('graphql', 'dynamodb:ConditionCheckItem', () => shop.fillCart({ [productId]: 1 }))
    })

    test.each(['dynamodb:BatchGetItem', 'events:PutEvents'])(
      'fails the suite when it is %s, though the reactor would retry or park',
      async (action) => {
        await shop.checkout(await shop.fillCart({ [await shop.addProduct()]: 1 }))
        await without('reactor', action, async () => aws.source('reactor').deliver(await aws.source('reactor').hold()))
      },
    )
  })
})
