import { randomUUID } from 'node:crypto'
import { cpSync } from 'node:fs'
import path from 'node:path'
import { signToken, trustIssuer } from '../../model/auth/issuer'
import { writeApp } from '../../support/domain'
import { attempt, type Driver, read, send } from './driver'

export const shopDirectory = path.join(__dirname, '../../../examples/shop')

export const managerToken = signToken({ roles: ['Manager'] })

export const asManager = { headers: { authorization: `Bearer ${managerToken}` } }

/** A copy of the shop that trusts the tests' issuer, wherever it runs. */
export function shopWithIssuer(): string {
  const directory = writeApp({ 'src/issuer.ts': trustIssuer('local') })
  for (const name of ['src', 'package.json']) {
    cpSync(path.join(shopDirectory, name), path.join(directory, name), { recursive: true })
  }
  return directory
}

/** The shop's API. Every id is new, so that tests can share one shop. */
export function shopClient(app: Pick<Driver, 'graphql'>) {
  return {
    async addProduct({ name = 'Tea', priceCents = 450, stock = 10 } = {}): Promise<string> {
      const productId = randomUUID()
      await send(app, 'AddProduct', { productId, name, priceCents, stock })
      return productId
    },

    async fillCart(quantities: Record<string, number>): Promise<string> {
      const cartId = randomUUID()
      for (const [productId, quantity] of Object.entries(quantities)) {
        await send(app, 'AddToCart', { cartId, productId, quantity })
      }
      return cartId
    },

    checkout: (cartId?: string, headers = {}) =>
      attempt(app, 'Checkout', { cartId }, { select: '{ orderId totalCents }', headers }),

    item: (id: string) => read(app, `CatalogItem(id: "${id}") { name priceCents stock reordered }`),

    cart: (id: string) => read(app, `OpenCart(id: "${id}") { productIds units unavailable }`),

    order: (id: string) =>
      read(app, `OrderSummary(id: "${id}") { status totalCents placedAt lines { name quantity totalCents } }`),

    unitsSold: async (id: string) => (await read(app, `BestSeller(id: "${id}") { unitsSold }`))?.unitsSold ?? 0,

    /** What the daily rows add up to, and what they should. Over all days, since a run may pass midnight. */
    async totals() {
      const sum = (rows: any[], field: string) => rows.reduce((total, row) => total + row[field], 0)
      const days = await read(app, 'DailyTotals { orders revenueCents }')
      const orders = await read(app, 'OrderSummaries { totalCents }')
      return {
        reported: { orders: sum(days, 'orders'), revenueCents: sum(days, 'revenueCents') },
        actual: { orders: orders.length, revenueCents: sum(orders, 'totalCents') },
      }
    },
  }
}
