import type { ReadModelOptions } from '../declarations'
import type { Class } from '../manifest/manifest'
import { classDecorator, type MemberDecorator, staticMethodDecorator } from './modes'

/**
 * Declares rows that clients can query. The class has an `id` field, and its `@projects` methods keep the rows up to
 * date.
 *
 * @example
 * @ReadModel({ authorize: [Customer], indexes: [{ sort: 'amount' }] })
 * export class Balance {
 *   constructor(readonly id: UUID, readonly amount: number) {}
 *
 *   @projects(Account, 'id')
 *   static project(account: Account): ProjectionResult<Balance> {
 *     return new Balance(account.id, account.balance)
 *   }
 * }
 */
export const ReadModel = classDecorator<ReadModelOptions>((options) => ({ kind: 'ReadModel', options }))

/**
 * Marks a static method that is called with the entity's state after each of its events, for each row that
 * `join` selects. `join` is one of:
 *
 * - a field of the entity that holds a row's id: the method takes `(entity, row?)`;
 * - a field that holds an array of ids: it takes `(entity, rowId, row?)`;
 * - a function from the entity to a filter: it takes `(entity, rowId?, row?)`, with no id if no row matches.
 *
 * `unProject` is a static method, or its name, that is called in the same way when the entity is erased or loses an event.
 *
 * @example
 * @projects(Account, 'id')
 * static project(account: Account): ProjectionResult<Balance> {
 *   return account.balance === 0 ? ProjectionAction.Delete : new Balance(account.id, account.balance)
 * }
 */
export function projects<T extends object>(
  entity: Class<T>,
  join: (keyof T & string) | ((entity: T) => object | undefined),
  unProject?: string | ((...parameters: never[]) => unknown),
): MemberDecorator {
  return staticMethodDecorator((method) => ({ kind: 'projects', method, entity, join, unProject }))
}
