import type { CommandOptions } from '../declarations'
import { classDecorator } from './modes'

/**
 * Declares an action that a client can ask for. It becomes a GraphQL mutation whose input is the class's fields. The
 * events that `handle` registers are stored together when it returns. It runs again if an entity that it read has
 * changed by then, so put side effects in an event handler.
 *
 * @example
 * @Command({ authorize: [Customer] })
 * export class Deposit {
 *   constructor(readonly accountId: UUID, readonly amount: number) {}
 *
 *   static handle(command: Deposit, register: Register): void {
 *     register.events(new Deposited(command.accountId, command.amount))
 *   }
 * }
 */
export const Command = classDecorator<CommandOptions>((options) => ({ kind: 'Command', options }))
