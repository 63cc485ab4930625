import { Event, type UUID } from 'varve'

export interface OrderLine {
  productId: UUID
  name: string
  quantity: number
  totalCents: number
}

@Event({ publish: true })
export class OrderPlaced {
  constructor(
    readonly orderId: UUID,
    readonly lines: OrderLine[],
    readonly totalCents: number,
    readonly placedAt: Date,
  ) {}

  entityID(): UUID {
    return this.orderId
  }
}

@Event
export class OrderConfirmed {
  constructor(readonly orderId: UUID) {}

  entityID(): UUID {
    return this.orderId
  }
}
