import { Command, InvalidParameterError, NotFoundError, type Register, type UUID, Varve } from 'varve'
import { Order } from '../orders/order'
import { PaymentProvider } from '../roles'
import { Payment, PaymentMissed, PaymentReceived } from './payment'

const timerOf = (orderId: UUID): string => `payment ${orderId}`

/** Gives the customer half an hour. */
export function awaitPayment(orderId: UUID, register: Register): void {
  register.schedule(new MarkOverdue(orderId), { after: 30 * 60_000, id: timerOf(orderId) })
}

/** No client can send it, since it has no `authorize`. Only its timer does. */
@Command({})
export class MarkOverdue {
  constructor(readonly orderId: UUID) {}

  static async handle({ orderId }: MarkOverdue, register: Register): Promise<void> {
    if (!(await Varve.entity(Payment, orderId))) register.events(new PaymentMissed(orderId))
  }
}

@Command({ authorize: [PaymentProvider] })
export class RecordPayment {
  constructor(
    readonly orderId: UUID,
    readonly cents: number,
  ) {}

  static async handle({ orderId, cents }: RecordPayment, register: Register): Promise<void> {
    const order = await Varve.entity(Order, orderId)
    if (!order) throw new NotFoundError(`There is no order ${orderId}.`)
    if (cents !== order.totalCents) throw new InvalidParameterError(`The order is for ${order.totalCents} cents.`)
    if ((await Varve.entity(Payment, orderId))?.state === 'paid') return
    register.events(new PaymentReceived(orderId, cents)).cancel(timerOf(orderId))
  }
}
