import { Entity, evolve, reduces, type UUID } from 'varve'
import { AddedToCart, CartCheckedOut } from './events'

@Entity
export class Cart {
  constructor(
    readonly id: UUID,
    readonly quantities = new Map<UUID, number>(),
    readonly orderId?: UUID,
  ) {}

  /** A reducer may also change the entity in place. */
  @reduces(AddedToCart)
  static added({ cartId, productId, quantity }: AddedToCart, current?: Cart): Cart {
    const cart = current ?? new Cart(cartId)
    cart.quantities.set(productId, (cart.quantities.get(productId) ?? 0) + quantity)
    return cart
  }

  @reduces(CartCheckedOut)
  static checkedOut({ orderId }: CartCheckedOut, cart: Cart): Cart {
    return evolve(cart, { orderId })
  }
}
