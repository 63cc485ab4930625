import type { ScheduleOptions } from '../declarations'
import { classDecorator } from './modes'

/**
 * An action that the clock asks for, and no client can. The fields are EventBridge's, and one that is left out is `*`.
 *
 * ```ts
 * @ScheduledCommand({ minute: '0', hour: '9', weekDay: 'MON-FRI', timeZone: 'Europe/Madrid' })
 * export class OpenMarket {
 *   static handle(register: Register, tick: Tick): void {
 *     register.events(new MarketOpened(tick.time))
 *   }
 * }
 * ```
 */
export const ScheduledCommand = classDecorator<ScheduleOptions>((options) => ({ kind: 'ScheduledCommand', options }))
