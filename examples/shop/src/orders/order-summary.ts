import { projects, ReadModel, type UUID } from 'varve'
import type { OrderLine } from './events'
import { Order, type OrderStatus } from './order'

@ReadModel({ authorize: 'all' })
export class OrderSummary {
  constructor(
    readonly id: UUID,
    readonly status: OrderStatus,
    readonly lines: OrderLine[],
    readonly totalCents: number,
    readonly placedAt: Date,
  ) {}

  @projects(Order, 'id')
  static fromOrder(order: Order): OrderSummary {
    return new OrderSummary(order.id, order.status, order.lines, order.totalCents, order.placedAt)
  }
}
