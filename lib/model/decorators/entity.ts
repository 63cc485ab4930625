import type { EntityDecoratorOptions } from '../declarations'
import type { Class } from '../manifest/manifest'
import { classDecorator, type MemberDecorator, staticMethodDecorator } from './modes'

/** State that is folded from events, by the class's `@reduces` methods. */
export const Entity = classDecorator<EntityDecoratorOptions>((options) => ({ kind: 'Entity', options }))

/**
 * Marks a static method that takes an event and the entity so far, and returns the entity after it.
 *
 * ```ts
 * @reduces(Deposited)
 * static deposited(event: Deposited, account?: Account): Account {
 *   return new Account(event.accountId, (account?.balance ?? 0) + event.amount)
 * }
 * ```
 */
export function reduces(event: Class): MemberDecorator {
  return staticMethodDecorator((method) => ({ kind: 'reduces', method, event }))
}
