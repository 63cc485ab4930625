import { Command, type Register, type UUID, Varve } from 'varve'
import { productOnSale } from '../products/product'
import { CartClosed, requireWhole } from '../rules'
import { Cart } from './cart'
import { rememberCart } from './cart-cookie'
import { AddedToCart } from './events'

@Command({ authorize: 'all' })
export class AddToCart {
  constructor(
    readonly cartId: UUID,
    readonly productId: UUID,
    readonly quantity: number = 1,
  ) {}

  static async handle({ cartId, productId, quantity }: AddToCart, register: Register): Promise<void> {
    requireWhole('quantity', quantity, 1)
    const [cart] = await Promise.all([Varve.entity(Cart, cartId), productOnSale(productId)])
    if (cart?.orderId) throw new CartClosed(`The cart ${cartId} is already checked out.`)
    register.events(new AddedToCart(cartId, productId, quantity))
    rememberCart(register, cartId)
  }
}
