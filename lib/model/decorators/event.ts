import type { EventOptions } from '../declarations'
import { classDecorator } from './modes'

/**
 * Declares a fact about one entity, which the class's `entityID()` method names. Exactly one entity class reduces it.
 *
 * @example
 * @Event
 * export class Deposited {
 *   constructor(readonly accountId: UUID, readonly amount: number) {}
 *
 *   entityID(): UUID {
 *     return this.accountId
 *   }
 * }
 */
export const Event = classDecorator<EventOptions>((options) => ({ kind: 'Event', options }))
