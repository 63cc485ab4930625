import { ProjectionAction, type ProjectionResult, projects, ReadModel, type UUID } from 'varve'
import { Product } from './product'

@ReadModel({ authorize: 'all' })
export class CatalogItem {
  constructor(
    readonly id: UUID,
    readonly name: string,
    readonly priceCents: number,
    readonly stock: number,
    readonly reordered: boolean,
  ) {}

  /** A join by field: each product has the row with its own id. */
  @projects(Product, 'id')
  static fromProduct(product: Product): ProjectionResult<CatalogItem> {
    if (product.discontinued) return ProjectionAction.Delete
    return new CatalogItem(product.id, product.name, product.priceCents, product.stock, product.reordered)
  }
}
