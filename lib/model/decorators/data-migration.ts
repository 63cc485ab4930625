import { declare } from '../declarations'
import type { ClassDecorator } from './modes'

/**
 * A change to stored entities, made by the class's static `start(register)` once `VarveDataMigrations.run()` is called.
 *
 * ```ts
 * @DataMigration({ order: 1 })
 * export class AddCurrency {
 *   static async start(register: Register): Promise<void> {
 *     for (const { entityID } of (await Varve.entitiesIDs(Account, 1000)).items) {
 *       await VarveDataMigrations.migrateEntity(Account, entityID, (account) => evolve(account, { currency: 'EUR' }))
 *     }
 *     register.events(new VarveDataMigrationFinished('AddCurrency'))
 *   }
 * }
 * ```
 */
export function DataMigration(options: { readonly order: number }): ClassDecorator {
  return (target) => declare(target, { kind: 'DataMigration', options: { order: options?.order } })
}
