import { evolve, ProjectionAction, type ProjectionResult, projects, ReadModel, type UUID } from 'varve'
import { Product } from '../products/product'
import { Cart } from './cart'

@ReadModel({ authorize: 'all' })
export class OpenCart {
  constructor(
    readonly id: UUID,
    readonly productIds: UUID[],
    readonly units: number,
    /** Products in the cart that the shop has stopped selling. */
    readonly unavailable: UUID[],
  ) {}

  @projects(Cart, 'id')
  static fromCart(cart: Cart, row?: OpenCart): ProjectionResult<OpenCart> {
    if (cart.orderId) return ProjectionAction.Delete
    const units = [...cart.quantities.values()].reduce((sum, quantity) => sum + quantity, 0)
    return new OpenCart(cart.id, [...cart.quantities.keys()], units, row?.unavailable ?? [])
  }

  /** A join by filter: a product does not know which carts hold it. No filter means no search. */
  @projects(Product, (product) => (product.discontinued ? { productIds: { includes: product.id } } : undefined))
  static fromProduct(product: Product, _cartId?: UUID, row?: OpenCart): ProjectionResult<OpenCart> {
    if (!row || row.unavailable.includes(product.id)) return ProjectionAction.Skip
    return evolve(row, { unavailable: [...row.unavailable, product.id] })
  }
}
