import { Command, NotFoundError, type Register, UUID, Varve } from 'varve'
import { Cart } from '../carts/cart'
import { rememberedCart } from '../carts/cart-cookie'
import { CartCheckedOut } from '../carts/events'
import { SoldOut, StockReserved } from '../products/events'
import { productOnSale } from '../products/product'
import { CartClosed, OutOfStock, requireWhole } from '../rules'
import { type OrderLine, OrderPlaced } from './events'

export interface Receipt {
  orderId: UUID
  totalCents: number
}

/**
 * The cart, the order and every product change together or not at all. If another customer buys one
 * of the products first, Varve runs the handler again, so the last unit is never sold twice.
 */
@Command({ authorize: 'all' })
export class Checkout {
  /** Without a `cartId`, the cart is the one in the cookie. */
  constructor(readonly cartId?: UUID) {}

  static async handle(command: Checkout, register: Register): Promise<Receipt> {
    const cartId = command.cartId ?? rememberedCart(register)
    const cart = cartId ? await Varve.entity(Cart, cartId) : undefined
    if (!cart) throw new NotFoundError('There is nothing in the cart.')
    if (cart.orderId) throw new CartClosed(`The cart ${cart.id} is already checked out.`)

    const orderId = UUID.generate()
    const lines: OrderLine[] = []
    for (const [productId, quantity] of cart.quantities) {
      const { name, priceCents, stock } = await productOnSale(productId)
      if (stock < quantity) throw new OutOfStock(`${name}: ${stock} left, and the cart has ${quantity}.`)
      register.events(new StockReserved(productId, orderId, quantity))
      if (stock === quantity) register.events(new SoldOut(productId))
      lines.push({ productId, name, quantity, totalCents: quantity * priceCents })
    }

    const totalCents = lines.reduce((sum, line) => sum + line.totalCents, 0)
    requireWhole('The total', totalCents, 0)
    register.events(new OrderPlaced(orderId, lines, totalCents, new Date()), new CartCheckedOut(cart.id, orderId))
    return { orderId, totalCents }
  }
}
