import { Event, type UUID } from 'varve'

@Event
export class AddedToCart {
  constructor(
    readonly cartId: UUID,
    readonly productId: UUID,
    readonly quantity: number,
  ) {}

  entityID(): UUID {
    return this.cartId
  }
}

@Event
export class CartCheckedOut {
  constructor(
    readonly cartId: UUID,
    readonly orderId: UUID,
  ) {}

  entityID(): UUID {
    return this.cartId
  }
}
