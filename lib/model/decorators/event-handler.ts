import { declare, type HandlerOptions } from '../declarations'
import type { Class } from '../manifest/manifest'
import { type ClassDecorator, classDecorator } from './modes'

/**
 * Calls the class's static `handle(event, register)` at least once for each such event or notification,
 * in its entity's order. The events that it registers are stored exactly once.
 *
 * @example
 * @EventHandler(OrderPlaced)
 * export class ReserveStock {
 *   static handle(event: OrderPlaced, register: Register): void {
 *     register.events(new StockReserved(event.productId, event.quantity))
 *   }
 * }
 */
export function EventHandler(event: Class, options: HandlerOptions = {}): ClassDecorator {
  return (target) => declare(target, { kind: 'EventHandler', event, options })
}

/**
 * Declares an event handler that receives every event and notification.
 *
 * @example
 * @GlobalEventHandler
 * export class LogEvents {
 *   static handle(event: object, register: Register): void {
 *     getLogger(Varve.config).info(event.constructor.name)
 *   }
 * }
 */
export const GlobalEventHandler = classDecorator<HandlerOptions>((options) => ({ kind: 'GlobalEventHandler', options }))
