import { Command, type Register } from 'varve'
import { Moved, Named } from './account'
import { secretOf } from './layout'
import { accountOf, Order } from './order'
import { mishap } from './outside'

/** The name is made here, since the input of a queued or scheduled command is out of an erasure's reach. */
@Command({ authorize: 'all' })
export class Rename extends Order {
  static handle({ id, accounts: [account] }: Order, register: Register): string {
    register.events(new Named(account, id, 0, {}, secretOf(id)))
    return secretOf(id)
  }
}

/** Its result, and so its receipt, holds personal data. */
@Command({ authorize: 'all' })
export class Greet extends Order {
  static async handle({ id, accounts: [account], style }: Order): Promise<string> {
    const found = await accountOf(account, { serializable: style !== 'unguarded' })
    await mishap('command', id, found?.name)
    return `Hello, ${found?.name}`
  }
}

/** The style is the new branch. */
@Command({ authorize: 'all' })
export class Move extends Order {
  static handle({ id, accounts: [account], style }: Order, register: Register): void {
    register.events(new Moved(account, id, 0, {}, style))
  }
}
