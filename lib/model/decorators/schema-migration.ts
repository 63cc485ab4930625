import { declare, type VersionStep } from '../declarations'
import type { Class } from '../manifest/manifest'
import type { ClassDecorator, MemberDecorator } from './modes'

/**
 * A standard decorator on an instance method never learns its class. Members are decorated just before
 * their class, so they wait here for it. The build refuses `@toVersion` in a class that would not take them.
 */
const waiting: VersionStep[] = []

/**
 * Declares the class that holds the `@toVersion` methods of an event, notification, entity, command or read model. They
 * change how values of an older version are read.
 *
 * @example
 * @SchemaMigration(Deposited)
 * export class DepositedMigration {
 *   @toVersion(2, { fromSchema: DepositedV1, toSchema: Deposited })
 *   toCents(old: DepositedV1): Deposited {
 *     return new Deposited(old.accountId, Math.round(old.amount * 100))
 *   }
 * }
 */
export function SchemaMigration(subject: Class): ClassDecorator {
  return (target) => declare(target, { kind: 'SchemaMigration', subject, steps: waiting.splice(0) })
}

/**
 * Marks the method that takes a value of the version before, and returns it in this one. The first version is 1.
 *
 * @example
 * @SchemaMigration(Deposited)
 * export class DepositedMigration {
 *   @toVersion(2, { fromSchema: DepositedV1, toSchema: Deposited })
 *   toCents(old: DepositedV1): Deposited {
 *     return new Deposited(old.accountId, Math.round(old.amount * 100))
 *   }
 * }
 */
export function toVersion(
  version: number,
  schemas: { readonly fromSchema: Class; readonly toSchema: Class },
): MemberDecorator {
  return (target, context) => {
    const standard = typeof context === 'object' ? (context as ClassMethodDecoratorContext) : undefined
    const method = String(standard ? standard.name : context)
    const isStatic = standard ? standard.static : typeof target === 'function'
    waiting.push({ version, method, isStatic, fromSchema: schemas?.fromSchema, toSchema: schemas?.toSchema })
  }
}
