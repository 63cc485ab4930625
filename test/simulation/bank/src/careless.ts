import { Command, type Register } from 'varve'
import { Charged, Credited } from './account'
import { balanceOf, Order } from './order'

/** Takes an account that it could not read for an empty one. */
@Command({ authorize: 'all' })
export class IgnoreFailedRead extends Order {
  static async handle({ id, accounts: [read, to], amounts: [amount] }: Order, register: Register): Promise<void> {
    register.events(new Credited(to, id, amount, { [read]: await balanceOf(read).catch(() => 0) }))
  }
}

@Command({ authorize: 'all' })
export class IgnoreFailedFlush extends Order {
  static async handle({ id, accounts: [first, second], amounts: [amount] }: Order, register: Register): Promise<void> {
    register.events(new Credited(first, `${id}/first`, amount))
    await register.flush().catch(() => undefined)
    register.events(new Credited(second, id, amount))
  }
}

@Command({ authorize: 'all' })
export class ForgetAwait extends Order {
  static handle({ id, accounts: [to], amounts: [amount] }: Order, register: Register): void {
    void balanceOf(to)
      .then((balance) => register.events(new Credited(to, id, amount, { [to]: balance })))
      .catch(() => undefined)
  }
}

/** Registers one object again and again, and changes it in between. */
@Command({ authorize: 'all' })
export class ReuseEvent extends Order {
  static handle({ id, accounts: [to], amounts }: Order, register: Register): void {
    const event = new Credited(to, id, 0)
    for (const amount of amounts) register.events(Object.assign(event, { amount }))
  }
}

/** Leaves the decision to the reducer. */
@Command({ authorize: 'all' })
export class Charge extends Order {
  static handle({ id, accounts: [from], amounts: [amount] }: Order, register: Register): void {
    register.events(new Charged(from, id, amount))
  }
}
