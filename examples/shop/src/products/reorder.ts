import { EventHandler, type Register } from 'varve'
import { ProductReordered, SoldOut } from './events'

@EventHandler(SoldOut)
export class ReorderProduct {
  static handle({ productId }: SoldOut, register: Register): void {
    register.events(new ProductReordered(productId))
  }
}
