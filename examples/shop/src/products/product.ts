import { Entity, evolve, NotFoundError, ReducerAction, type ReducerResult, reduces, type UUID, Varve } from 'varve'
import { ProductAdded, ProductDiscontinued, ProductReordered, StockReceived, StockReserved } from './events'

@Entity
export class Product {
  constructor(
    readonly id: UUID,
    readonly name: string,
    readonly priceCents: number,
    readonly stock: number,
    readonly reordered = false,
    readonly discontinued = false,
  ) {}

  @reduces(ProductAdded)
  static added(event: ProductAdded): Product {
    return new Product(event.productId, event.name, event.priceCents, event.stock)
  }

  @reduces(StockReserved)
  static reserved(event: StockReserved, product: Product): Product {
    return evolve(product, { stock: product.stock - event.quantity })
  }

  @reduces(ProductReordered)
  static reorder(_event: ProductReordered, product: Product): ReducerResult<Product> {
    return product.discontinued ? ReducerAction.Skip : evolve(product, { reordered: true })
  }

  @reduces(StockReceived)
  static received(event: StockReceived, product: Product): Product {
    return evolve(product, { stock: product.stock + event.quantity, reordered: false })
  }

  @reduces(ProductDiscontinued)
  static discontinue(_event: ProductDiscontinued, product: Product): Product {
    return evolve(product, { discontinued: true })
  }
}

export async function productOnSale(id: UUID): Promise<Product> {
  const product = await Varve.entity(Product, id)
  if (!product || product.discontinued) throw new NotFoundError(`The shop does not sell ${id}.`)
  return product
}
