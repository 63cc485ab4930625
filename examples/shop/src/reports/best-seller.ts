import { ProjectionAction, type ProjectionResult, projects, ReadModel, type UUID } from 'varve'
import { Order } from '../orders/order'

@ReadModel({ authorize: 'all' })
export class BestSeller {
  constructor(
    readonly id: UUID,
    readonly name: string,
    readonly unitsSold: number,
  ) {}

  /** A join by array: one order counts towards each of its products. */
  @projects(Order, 'productIds')
  static fromOrder(order: Order, productId: UUID, row?: BestSeller): ProjectionResult<BestSeller> {
    const line = order.lines.find((line) => line.productId === productId)
    if (!line || order.status !== 'confirmed') return ProjectionAction.Skip
    return new BestSeller(productId, line.name, (row?.unitsSold ?? 0) + line.quantity)
  }
}
