import { ProjectionAction, type ProjectionResult, projects, ReadModel, type UUID } from 'varve'
import { Order } from '../orders/order'

@ReadModel({ authorize: 'all' })
export class DailyTotal {
  constructor(
    readonly id: UUID,
    readonly orders: number,
    readonly revenueCents: number,
  ) {}

  /** All of a day's orders share one row. A projection sees each event once, so it can simply add. */
  @projects(Order, 'day')
  static fromOrder(order: Order, row?: DailyTotal): ProjectionResult<DailyTotal> {
    if (order.status !== 'confirmed') return ProjectionAction.Skip
    return new DailyTotal(order.day, (row?.orders ?? 0) + 1, (row?.revenueCents ?? 0) + order.totalCents)
  }
}
