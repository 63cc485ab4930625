import { EventHandler, type Register } from 'varve'
import { awaitPayment } from '../payments/commands'
import { OrderConfirmed, OrderPlaced } from './events'

/** A handler may run twice. Its events and its timers are stored once. */
@EventHandler(OrderPlaced)
export class ConfirmOrder {
  static handle({ orderId }: OrderPlaced, register: Register): void {
    register.events(new OrderConfirmed(orderId))
    awaitPayment(orderId, register)
  }
}
