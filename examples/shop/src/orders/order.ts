import { Entity, evolve, reduces, type UUID } from 'varve'
import { OrderConfirmed, type OrderLine, OrderPlaced } from './events'

export type OrderStatus = 'placed' | 'confirmed'

@Entity
export class Order {
  constructor(
    readonly id: UUID,
    readonly status: OrderStatus,
    readonly lines: OrderLine[],
    readonly totalCents: number,
    readonly placedAt: Date,
  ) {}

  get productIds(): UUID[] {
    return this.lines.map((line) => line.productId)
  }

  /** Such as 2026-12-21, in UTC. */
  get day(): string {
    return this.placedAt.toISOString().slice(0, 10)
  }

  @reduces(OrderPlaced)
  static placed(event: OrderPlaced): Order {
    return new Order(event.orderId, 'placed', event.lines, event.totalCents, event.placedAt)
  }

  @reduces(OrderConfirmed)
  static confirmed(_event: OrderConfirmed, order: Order): Order {
    return evolve(order, { status: 'confirmed' })
  }
}
