import type { NotificationOptions } from '../declarations'
import { classDecorator, marker, type MemberDecorator } from './modes'

/** An event that belongs to no entity. Event handlers receive it; nothing reduces it. */
export const Notification = classDecorator<NotificationOptions>((options) => ({ kind: 'Notification', options }))

/** Marks a notification's field. Notifications of one topic with the same value there are handled in order. */
export const partitionKey: MemberDecorator = marker
