import type { Feature } from '../feature'
import { flushed } from './flushes'

/** A migration adds exactly its bonus to the state before it, so it neither happens twice nor undoes an event. */
export const migration: Feature = {
  name: 'migrateEntity',
  shows: ['Bonus done', 'entity migrated'],
  join: ({ world, verdict }) => ({
    orders: [
      ({ id, to, amount }) => {
        const style = world.pick(['by value', 'by value with a key', 'by function'])
        // A function is not called for an account that does not exist.
        const bonus = {
          ...flushed(`${id}/bonus`, `EntityMigrated ${to} ${amount}`),
          isOptional: style === 'by function',
        }
        const steps = [bonus, { cause: id, entries: [`Noted ${to} ${amount}`] }]
        const declines = (balances: Record<string, unknown>) => balances[to] === undefined
        // A rerun reads the raised balance, and so asks for another state. Only a key tells Varve that it is the same work.
        const mayMismatch = style === 'by value'
        return { id, command: 'Bonus', accounts: [to], amounts: [amount], style, steps, declines, mayMismatch }
      },
    ],
    check(reference) {
      for (const { type } of reference.entries) if (type === 'EntityMigrated') verdict.tally('entity migrated')
    },
  }),
}
