import type { EntityDecoratorOptions } from '../declarations'
import type { Class } from '../manifest/manifest'
import { classDecorator, type MemberDecorator, staticMethodDecorator } from './modes'

/**
 * Declares state that the class's `@reduces` methods fold from events. Commands load it with `Varve.entity`, and decide
 * on it.
 *
 * @example
 * @Entity
 * export class Account {
 *   constructor(readonly id: UUID, readonly balance: number) {}
 *
 *   @reduces(Deposited)
 *   static deposited(event: Deposited, account?: Account): Account {
 *     return new Account(event.accountId, (account?.balance ?? 0) + event.amount)
 *   }
 * }
 */
export const Entity = classDecorator<EntityDecoratorOptions>((options) => ({ kind: 'Entity', options }))

/**
 * Marks a static method that takes an event and the entity so far, and returns the entity after it. The entity is
 * `undefined` at first. The method runs again at every load, so it must depend on its arguments alone.
 *
 * @example
 * @reduces(Withdrawn)
 * static withdrawn(event: Withdrawn, account?: Account): ReducerResult<Account> {
 *   if (!account) return ReducerAction.Skip
 *   return evolve(account, { balance: account.balance - event.amount })
 * }
 */
export function reduces(event: Class): MemberDecorator {
  return staticMethodDecorator((method) => ({ kind: 'reduces', method, event }))
}
