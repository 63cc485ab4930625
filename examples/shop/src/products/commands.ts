import { Command, field, InvalidParameterError, type Register, type UUID, Varve } from 'varve'
import { Manager } from '../roles'
import { requireWhole } from '../rules'
import { ProductAdded, ProductDiscontinued, StockReceived } from './events'
import { Product, productOnSale } from './product'

/** Open to all, so that you can try the shop without a token. A real one would say `[Manager]`. */
@Command({ authorize: 'all' })
export class AddProduct {
  constructor(
    readonly productId: UUID,
    readonly name: string,
    readonly priceCents: number,
    readonly stock: number,
  ) {}

  static async handle({ productId, name, priceCents, stock }: AddProduct, register: Register): Promise<void> {
    requireWhole('priceCents', priceCents, 0)
    requireWhole('stock', stock, 0)
    if (await Varve.entity(Product, productId)) throw new InvalidParameterError(`The shop already has ${productId}.`)
    register.events(new ProductAdded(productId, name, priceCents, stock))
  }
}

export interface DeliveryLine {
  productId: UUID
  quantity: number
}

/** Books a delivery line by line, so it can be longer than one commit. Answers with the units booked. */
@Command({ authorize: [Manager] })
export class ReceiveDelivery {
  constructor(readonly lines: DeliveryLine[]) {}

  static async handle({ lines }: ReceiveDelivery, register: Register): Promise<number> {
    // What is flushed stays stored, so every line is checked first. These reads are not part of any commit.
    for (const { productId, quantity } of lines) {
      requireWhole('quantity', quantity, 1)
      const product = await Varve.entity(Product, productId, { serializable: false })
      if (!product) throw new InvalidParameterError(`The shop never ordered ${productId}.`)
    }
    for (const { productId, quantity } of lines) {
      register.events(new StockReceived(productId, quantity))
      await register.flush()
    }
    return lines.reduce((units, line) => units + line.quantity, 0)
  }
}

/** The other way to write a command: properties, and `handle` on the instance. */
@Command({ authorize: [Manager] })
export class DiscontinueProduct {
  @field() readonly productId!: UUID

  async handle(register: Register): Promise<void> {
    const product = await productOnSale(this.productId)
    register.events(new ProductDiscontinued(product.id, register.currentUser?.username))
  }
}
