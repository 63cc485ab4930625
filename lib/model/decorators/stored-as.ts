import { declare } from '../declarations'
import type { ClassDecorator } from './modes'

/**
 * Gives a renamed event, notification, entity or nested class its former name, under which it goes on being stored.
 *
 * @example
 * @Entity
 * @storedAs('Account')
 * export class Wallet {}
 */
export function storedAs(formerName: string): ClassDecorator {
  return (target) => declare(target, { kind: 'storedAs', formerName })
}
