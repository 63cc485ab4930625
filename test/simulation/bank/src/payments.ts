import { Command, type Register } from 'varve'
import { Credited, Debited, Withdrawn } from './account'
import { balanceOf, fundsFor, Order } from './order'
import { mishap } from './outside'

/** Reads nothing, and commits several events. */
@Command({ authorize: 'all' })
export class Deposit extends Order {
  static async handle({ id, accounts: [to], amounts }: Deposit, register: Register): Promise<void> {
    register.events(amounts.map((amount) => new Credited(to, id, amount)))
    await mishap('command', id)
  }
}

/** Reads and writes one entity. */
@Command({ authorize: 'all' })
export class Withdraw extends Order {
  static async handle({ id, accounts: [from], amounts: [amount] }: Withdraw, register: Register): Promise<number> {
    const balance = await fundsFor(from, amount)
    await mishap('command', id)
    register.events(new Withdrawn(from, id, amount, { [from]: balance }))
    return balance - amount
  }
}

/** Reads one entity and writes two. */
@Command({ authorize: 'all' })
export class Transfer extends Order {
  static async handle({ id, accounts: [from, to], amounts: [amount] }: Transfer, register: Register): Promise<number> {
    const balance = await fundsFor(from, amount)
    const events = [new Debited(from, id, amount, { [from]: balance }), new Credited(to, id, amount)]
    // Either entity can come first in the transaction.
    const [first, second] = amount % 2 === 0 ? events : events.reverse()
    register.events(first)
    await mishap('command', id)
    register.events(second)
    return balance - amount
  }
}

/** Reads one entity, the guarantor, and writes only to another. */
@Command({ authorize: 'all' })
export class Lend extends Order {
  static async handle({ id, accounts: [guarantor, to], amounts: [amount] }: Lend, register: Register): Promise<void> {
    const balance = await fundsFor(guarantor, amount)
    await mishap('command', id)
    register.events(new Credited(to, id, amount, { [guarantor]: balance }))
  }
}

/** Reads several entities and writes none. */
@Command({ authorize: 'all' })
export class Count extends Order {
  static async handle({ accounts }: Count): Promise<number[]> {
    return Promise.all(accounts.map(balanceOf))
  }
}
