import { createHmac, randomUUID } from 'node:crypto'
import { attempt, type Driver, read, send } from './driver'
import { asManager, shopClient } from './shop-client'

/** What examples/shop does in its `local` environment, whatever it runs on. */
export function shopScenarios(app: Driver): void {
  const shop = shopClient(app)

  async function expectTotalsToAddUp() {
    const { reported, actual } = await shop.totals()
    expect(actual.orders).toBeGreaterThan(0)
    expect(reported).toEqual(actual)
  }

  test('a command that returns nothing answers true, and its product appears in the catalog', async () => {
    const productId = randomUUID()
    expect(await send(app, 'AddProduct', { productId, name: 'Thé 茶 🍵', priceCents: 450, stock: 3 })).toBe(true)
    await app.eventually(async () => {
      expect(await shop.item(productId)).toEqual({ name: 'Thé 茶 🍵', priceCents: 450, stock: 3, reordered: false })
    })
    const list = await read(app, `ListCatalogItems(filter: { id: { eq: "${productId}" } }) { items { id } }`)
    expect(list.items).toEqual([{ id: productId }])
  })

  test('a checkout answers with a receipt, and reaches every read model and handler', async () => {
    const tea = await shop.addProduct({ name: 'Tea', priceCents: 450 })
    const mug = await shop.addProduct({ name: 'Mug', priceCents: 1200 })
    const cart = await shop.fillCart({ [tea]: 2, [mug]: 1 })
    await send(app, 'AddToCart', { cartId: cart, productId: tea })
    await app.eventually(async () => {
      expect(await shop.cart(cart)).toEqual({ productIds: [tea, mug], units: 4, unavailable: [] })
    })

    const outcome = await shop.checkout(cart)

    expect(outcome).toEqual({ result: { orderId: expect.any(String), totalCents: 2550 } })
    await app.eventually(async () => {
      expect(await shop.order(outcome.result.orderId)).toEqual({
        status: 'confirmed',
        totalCents: 2550,
        placedAt: expect.stringMatching(/^\d{4}-.*Z$/),
        lines: [
          { name: 'Tea', quantity: 3, totalCents: 1350 },
          { name: 'Mug', quantity: 1, totalCents: 1200 },
        ],
      })
      expect([(await shop.item(tea)).stock, (await shop.item(mug)).stock]).toEqual([7, 9])
      expect([await shop.unitsSold(tea), await shop.unitsSold(mug)]).toEqual([3, 1])
      expect(await shop.cart(cart)).toBeNull()
      await expectTotalsToAddUp()
    })
    expect((await shop.checkout(cart)).error?.code).toBe('CartClosed')
  })

  test('a signed webhook records a payment, and nothing else can', async () => {
    const { orderId } = (await shop.checkout(await shop.fillCart({ [await shop.addProduct()]: 1 }))).result
    const body = JSON.stringify({ id: randomUUID(), orderId, cents: 450 })
    const deliver = (secret: string) =>
      app.post('/webhooks/payments', body, {
        'content-type': 'application/json',
        'x-signature': createHmac('sha256', secret).update(body).digest('hex'),
      })

    expect((await attempt(app, 'RecordPayment', { orderId, cents: 450 })).error?.code).toBe('NotAuthorizedError')
    expect([await deliver('guess'), await deliver('local-secret'), await deliver('local-secret')]).toEqual([
      401, 204, 204,
    ])
    await app.eventually(async () => {
      expect(await read(app, `PaymentStatus(id: "${orderId}") { state }`)).toEqual({ state: 'paid' })
    })
  })

  test('a checkout that fails on its second product reserves none of the first', async () => {
    const tea = await shop.addProduct({ stock: 5 })
    const mug = await shop.addProduct({ name: 'Mug', stock: 1 })

    expect(await shop.checkout(await shop.fillCart({ [tea]: 5, [mug]: 2 }))).toEqual({
      error: { code: 'OutOfStock', message: 'Mug: 1 left, and the cart has 2.' },
    })
    expect(await shop.checkout(await shop.fillCart({ [tea]: 5 }))).toHaveProperty('result.totalCents', 2250)
  })

  test('of 50 concurrent purchases of 10 items, 10 succeed and 40 are out of stock', async () => {
    const product = await shop.addProduct({ stock: 10 })
    const carts = await Promise.all(Array.from({ length: 50 }, () => shop.fillCart({ [product]: 1 })))

    const outcomes = await Promise.all(carts.map((cart) => shop.checkout(cart)))

    expect(outcomes.flatMap(({ error }) => error?.code ?? [])).toEqual(Array(40).fill('OutOfStock'))
    await app.eventually(async () => {
      expect(await shop.item(product)).toMatchObject({ stock: 0, reordered: true })
      expect(await shop.unitsSold(product)).toBe(10)
      await expectTotalsToAddUp()
    })
  })

  test('selling the last unit sends a notification, whose handler reorders the product', async () => {
    const productId = await shop.addProduct({ stock: 2 })
    await shop.checkout(await shop.fillCart({ [productId]: 2 }))
    await app.eventually(async () => expect(await shop.item(productId)).toMatchObject({ stock: 0, reordered: true }))

    const lines = [5, 7].map((quantity) => ({ productId, quantity }))
    expect(await send(app, 'ReceiveDelivery', { lines }, asManager)).toBe(12)
    await app.eventually(async () => expect(await shop.item(productId)).toMatchObject({ stock: 12, reordered: false }))
  })

  test('a discontinued product leaves the catalog, and is marked in the carts that hold it', async () => {
    const [tea, mug] = [await shop.addProduct(), await shop.addProduct()]
    const carts = [
      await shop.fillCart({ [tea]: 1 }),
      await shop.fillCart({ [mug]: 1, [tea]: 1 }),
      await shop.fillCart({ [mug]: 1 }),
    ]
    const rows = () => Promise.all(carts.map(shop.cart))
    // A join by filter sees the rows that exist when it runs.
    await app.eventually(async () => expect((await rows()).map((row) => row?.units)).toEqual([1, 2, 1]))

    await send(app, 'DiscontinueProduct', { productId: tea }, asManager)

    await app.eventually(async () => {
      expect(await shop.item(tea)).toBeNull()
      expect((await rows()).map((row) => row.unavailable)).toEqual([[tea], [tea], []])
    })
  })

  test.each([
    ['no token', {}],
    ['a bad token', { authorization: 'Bearer customer' }],
  ])('a command for managers refuses %s, and stores nothing', async (_, headers) => {
    const productId = await shop.addProduct()
    const { error } = await attempt(app, 'DiscontinueProduct', { productId }, { headers })
    expect(error?.code).toBe('NotAuthorizedError')
    expect(await attempt(app, 'AddToCart', { cartId: randomUUID(), productId })).toEqual({ result: true })
  })

  test('a price with a fraction of a cent is refused by name', async () => {
    expect(
      await attempt(app, 'AddProduct', { productId: randomUUID(), name: 'Tea', priceCents: 4.5, stock: 1 }),
    ).toEqual({
      error: { code: 'InvalidParameterError', message: 'priceCents must be a whole number, 0 or more.' },
    })
  })

  test('a handler can read the cookies of its request', async () => {
    const cart = await shop.fillCart({ [await shop.addProduct()]: 1 })
    const cookie = `theme=dark; cart=${Buffer.from(cart).toString('base64url')}`
    expect(await shop.checkout(undefined, { cookie })).toHaveProperty('result.totalCents', 450)
  })

  test('an order that was acknowledged just before a crash is confirmed and counted once', async () => {
    const product = await shop.addProduct({ stock: 3 })
    const { result } = await shop.checkout(await shop.fillCart({ [product]: 2 }))

    await app.restart()

    expect((await shop.checkout(await shop.fillCart({ [product]: 2 }))).error?.code).toBe('OutOfStock')
    await app.eventually(async () => {
      expect(await shop.order(result.orderId)).toMatchObject({ status: 'confirmed' })
      expect(await shop.unitsSold(product)).toBe(2)
      await expectTotalsToAddUp()
    })
  })
}
