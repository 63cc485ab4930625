import type { UUID } from 'varve'

export declare class MarketOpened {
  constructor(at: Date)
  entityID(): UUID
}
