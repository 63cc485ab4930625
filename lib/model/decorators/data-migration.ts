import { declare } from '../declarations'
import type { ClassDecorator } from './modes'

/**
 * Declares a change to stored entities, which the class's static `start(register)` makes once
 * `VarveDataMigrations.run()` is called. Migrations run one after another, by `order`. One is done when it has
 * registered `VarveDataMigrationFinished` with its class's name. Until then it may run again, so it must be safe to
 * repeat.
 *
 * @example
 * @DataMigration({ order: 1 })
 * export class AddCurrency {
 *   static async start(register: Register): Promise<void> {
 *     let cursor
 *     do {
 *       const page = await Varve.entitiesIDs(Account, 500, cursor)
 *       for (const { entityID } of page.items) {
 *         await VarveDataMigrations.migrateEntity(Account, entityID, (old: Account) => evolve(old, { currency: 'EUR' }))
 *       }
 *       cursor = page.cursor
 *     } while (cursor)
 *     register.events(new VarveDataMigrationFinished('AddCurrency'))
 *   }
 * }
 */
export function DataMigration(options: { readonly order: number }): ClassDecorator {
  return (target) => declare(target, { kind: 'DataMigration', options: { order: options?.order } })
}
