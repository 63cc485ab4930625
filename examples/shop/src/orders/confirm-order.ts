import { EventHandler, type Register } from 'varve'
import { OrderConfirmed, OrderPlaced } from './events'

/** Where a real shop would take payment. A handler may run twice; the events that it registers are stored once. */
@EventHandler(OrderPlaced)
export class ConfirmOrder {
  static handle({ orderId }: OrderPlaced, register: Register): void {
    register.events(new OrderConfirmed(orderId))
  }
}
