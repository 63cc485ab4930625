// The example classes that any page may assume. scripts/docs/samples.js says how a sample gets them.
import type { UUID } from 'varve'

export declare class Customer {
  constructor(id: UUID, name: string, teamId: UUID)
  readonly id: UUID
  readonly name: string
  readonly teamId: UUID
}

export declare class Account {
  constructor(id: UUID, balance: number)
  readonly id: UUID
  readonly balance: number
  readonly currency?: string
}

export declare class Deposited {
  constructor(accountId: UUID, amount: number)
  readonly accountId: UUID
  readonly amount: number
  entityID(): UUID
}

export declare class Withdrawn {
  constructor(accountId: UUID, amount: number)
  readonly accountId: UUID
  readonly amount: number
  entityID(): UUID
}
