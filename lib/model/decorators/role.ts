import { classDecorator } from './modes'

/** A role that `authorize` can list. A user has it when the token's roles include the class's name. */
export const Role = classDecorator<object>((options) => ({ kind: 'Role', options }))
