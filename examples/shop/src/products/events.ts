import { Event, Notification, partitionKey, type UUID } from 'varve'

abstract class ProductEvent {
  constructor(readonly productId: UUID) {}

  entityID(): UUID {
    return this.productId
  }
}

@Event
export class ProductAdded extends ProductEvent {
  constructor(
    productId: UUID,
    readonly name: string,
    readonly priceCents: number,
    readonly stock: number,
  ) {
    super(productId)
  }
}

@Event
export class StockReserved extends ProductEvent {
  constructor(
    productId: UUID,
    readonly orderId: UUID,
    readonly quantity: number,
  ) {
    super(productId)
  }
}

@Event
export class ProductReordered extends ProductEvent {}

@Event
export class StockReceived extends ProductEvent {
  constructor(
    productId: UUID,
    readonly quantity: number,
  ) {
    super(productId)
  }
}

@Event
export class ProductDiscontinued extends ProductEvent {
  constructor(
    productId: UUID,
    readonly by: string | undefined,
  ) {
    super(productId)
  }
}

/** Changes no entity. Those about one product are handled in order. */
@Notification({ topic: 'stock' })
export class SoldOut {
  @partitionKey readonly productId: UUID

  constructor(productId: UUID) {
    this.productId = productId
  }
}
