import type { UUID } from 'varve'

export { test } from 'node:test'

export declare class Deposit {
  constructor(accountId: UUID, amount: number)
  readonly accountId: UUID
  readonly amount: number
}

export declare class Withdraw {
  constructor(accountId: UUID, amount: number)
  readonly accountId: UUID
  readonly amount: number
}

export declare class Balance {
  readonly id: UUID
  readonly amount: number
}
