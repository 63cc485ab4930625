import type { UUID } from 'varve'

export declare class AccountOpened {
  constructor(accountId: UUID, currency: 'EUR' | 'USD')
  entityID(): UUID
}
