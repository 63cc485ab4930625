import type { ScheduleOptions } from '../declarations'
import { classDecorator } from './modes'

/**
 * Declares an action that runs on a timetable, and that no client can send. The options are EventBridge's cron fields.
 * One that is left out is `*`, so `{ hour: '9' }` runs sixty times.
 *
 * @example
 * @ScheduledCommand({ minute: '0', hour: '9', weekDay: 'MON-FRI', timeZone: 'Europe/Madrid' })
 * export class OpenMarket {
 *   static handle(register: Register, tick: Tick): void {
 *     register.events(new MarketOpened(tick.time))
 *   }
 * }
 */
export const ScheduledCommand = classDecorator<ScheduleOptions>((options) => ({ kind: 'ScheduledCommand', options }))
