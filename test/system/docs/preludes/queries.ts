import type { UUID } from 'varve'

export declare class Book {
  readonly id: UUID
  readonly title: string
  readonly author: string
}

export declare class Film {
  readonly id: UUID
  readonly title: string
  readonly director: string
}

export declare class OrderPlaced {
  constructor(orderId: UUID, owner?: string)
  entityID(): UUID
}
