import { classDecorator } from './modes'

/**
 * Declares a role that `authorize` can list. A user has it when the token's roles include the class's name.
 *
 * @example
 * @Role()
 * export class Manager {}
 */
export const Role = classDecorator<object>((options) => ({ kind: 'Role', options }))
