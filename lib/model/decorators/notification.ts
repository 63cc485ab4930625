import type { NotificationOptions } from '../declarations'
import { classDecorator, marker, type MemberDecorator } from './modes'

/**
 * Declares an event that belongs to no entity. Event handlers receive it, and nothing reduces it.
 *
 * @example
 * @Notification({ topic: 'carts' })
 * export class CartAbandoned {
 *   constructor(readonly cartId: UUID) {}
 * }
 */
export const Notification = classDecorator<NotificationOptions>((options) => ({ kind: 'Notification', options }))

/**
 * Marks the field by which notifications are ordered. Those of one topic with the same value in it are handled in
 * order. Without such a field there is no order.
 *
 * @example
 * @Notification({ topic: 'carts' })
 * export class CartAbandoned {
 *   @partitionKey readonly cartId!: UUID
 * }
 */
export const partitionKey: MemberDecorator = marker
