import type { CommandOptions } from '../declarations'
import { classDecorator } from './modes'

/**
 * An action that a client can ask for. It becomes a GraphQL mutation whose input is the class's fields.
 *
 * ```ts
 * @Command({ authorize: [Customer] })
 * export class Deposit {
 *   constructor(readonly accountId: UUID, readonly amount: number) {}
 *
 *   static handle(command: Deposit, register: Register): void {
 *     register.events(new Deposited(command.accountId, command.amount))
 *   }
 * }
 * ```
 */
export const Command = classDecorator<CommandOptions>((options) => ({ kind: 'Command', options }))
