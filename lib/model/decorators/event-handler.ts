import { declare, type HandlerOptions } from '../declarations'
import type { Class } from '../manifest/manifest'
import { type ClassDecorator, classDecorator } from './modes'

/**
 * Calls the class's static `handle(event, register)` at least once for each such event or notification,
 * in its entity's order. The events that it registers are stored exactly once.
 */
export function EventHandler(event: Class, options: HandlerOptions = {}): ClassDecorator {
  return (target) => declare(target, { kind: 'EventHandler', event, options })
}

/** An event handler for every event and notification. */
export const GlobalEventHandler = classDecorator<HandlerOptions>((options) => ({ kind: 'GlobalEventHandler', options }))
