// What the examples in doc comments assume. scripts/docs/reference.js says which of them are compiled.
import type { Register, Store, UUID, VarveConfig } from 'varve'
import type { given, TestApp } from 'varve/testing'

export { strict as assert } from 'node:assert'
export { test } from 'node:test'

export declare const app: TestApp
export declare const scenario: ReturnType<typeof given>
export declare const config: VarveConfig
export declare const register: Register

export declare const accountId: UUID, cartId: UUID, customerId: UUID, orderId: UUID
export declare const appClientId: string, jobId: string
export declare const amount: number
export declare const staff: UUID[]
export declare const session: { expiresAt: number }
export declare const provider: { ping(): Promise<boolean> }
export declare const tracker: { report(name: string, error: Error): Promise<void> }

export declare function fetchPem(): Promise<string>
export declare function isRevoked(tokenId: unknown): Promise<boolean>
export declare function openEmptyStore(): Promise<Store>
export declare function sendToSlack(text: string): Promise<void>

declare class Movement {
  constructor(accountId: UUID, amount: number)
  readonly accountId: UUID
  readonly amount: number
}
export { Movement as Deposit, Movement as DepositedV1, Movement as Withdraw }

declare class Identified {
  constructor(id: UUID)
  readonly id: UUID
}
export { Identified as CartTotal, Identified as ChannelMessage, Identified as ExpireOrder }
export { Identified as Payslip, Identified as PayslipPaid }

declare class OrderLine {
  constructor(productId: UUID, quantity: number)
  readonly productId: UUID
  readonly quantity: number
}
export { OrderLine as OrderPlaced, OrderLine as StockReserved }

export declare class Balance {
  constructor(id: UUID, amount: number)
  readonly id: UUID
  readonly amount: number
}

export declare class Cart {
  readonly id: UUID
  readonly total: number
}

export declare class Product {
  readonly id: UUID
  readonly price: number
}

export declare class MarketOpened {
  constructor(time: Date)
}
