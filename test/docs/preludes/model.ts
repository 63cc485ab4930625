import type { UUID } from 'varve'

export declare class OrderPlaced {
  readonly productId: UUID
  readonly quantity: number
  entityID(): UUID
}

export declare class StockReserved {
  constructor(productId: UUID, quantity: number)
  entityID(): UUID
}
