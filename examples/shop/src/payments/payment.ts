import { Entity, Event, projects, ReadModel, reduces, type UUID } from 'varve'

export type PaymentState = 'paid' | 'overdue'

@Event
export class PaymentReceived {
  constructor(
    readonly orderId: UUID,
    readonly cents: number,
  ) {}

  entityID(): UUID {
    return this.orderId
  }
}

@Event
export class PaymentMissed {
  constructor(readonly orderId: UUID) {}

  entityID(): UUID {
    return this.orderId
  }
}

/** It has its order's id. */
@Entity
export class Payment {
  constructor(
    readonly id: UUID,
    readonly state: PaymentState,
  ) {}

  @reduces(PaymentReceived)
  static received({ orderId }: PaymentReceived): Payment {
    return new Payment(orderId, 'paid')
  }

  @reduces(PaymentMissed)
  static missed({ orderId }: PaymentMissed): Payment {
    return new Payment(orderId, 'overdue')
  }
}

@ReadModel({ authorize: 'all' })
export class PaymentStatus {
  constructor(
    readonly id: UUID,
    readonly state: PaymentState,
  ) {}

  @projects(Payment, 'id')
  static fromPayment({ id, state }: Payment): PaymentStatus {
    return new PaymentStatus(id, state)
  }
}
