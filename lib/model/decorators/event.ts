import type { EventOptions } from '../declarations'
import { classDecorator } from './modes'

/** A fact about one entity, which its `entityID()` method names. Exactly one entity class reduces it. */
export const Event = classDecorator<EventOptions>((options) => ({ kind: 'Event', options }))
