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

export declare class PayrollDue {
  readonly month: string
  readonly staff: string[]
  entityID(): string
}

export declare class PayslipPaid {
  constructor(id: string)
}

export declare class Payslip {
  readonly id: string
}
