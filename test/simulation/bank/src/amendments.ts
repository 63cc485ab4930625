import { Command, evolve, type Register, Varve, VarveDataMigrations, VarveTouchEntityHandler } from 'varve'
import { Account, Withdrawn } from './account'
import { Noted } from './journal'
import { accountOf, Declined, fundsFor, Order } from './order'
import { mishap } from './outside'

/** Touches the account between its read and its commit. */
@Command({ authorize: 'all' })
export class TouchAndWithdraw extends Order {
  static async handle({ id, accounts: [from], amounts: [amount] }: Order, register: Register): Promise<void> {
    const balance = await fundsFor(from, amount)
    await mishap('command', `${id}/touch`)
    await VarveTouchEntityHandler.touchEntity(Account, from)
    await mishap('command', id)
    register.events(new Withdrawn(from, id, amount, { [from]: balance }))
  }
}

/** Raises a balance by a migration. */
@Command({ authorize: 'all' })
export class Bonus extends Order {
  static async handle({ id, accounts: [to], amounts: [amount], style }: Order, register: Register): Promise<void> {
    const raised = (account: Account) => evolve(account, { balance: account.balance + amount, last: `${id}/bonus` })
    const account = style === 'by function' ? undefined : await accountOf(to)
    if (style !== 'by function' && !account) throw new Declined(`${to} is not open`)
    const options = style === 'by value with a key' ? { key: 'bonus' } : {}
    await VarveDataMigrations.migrateEntity(Account, to, account ? raised(account) : raised, options)
    await mishap('command', id)
    register.events(new Noted(to, id, amount))
  }
}

/** Erases an account that holds less than the amount, and says goodbye by name. */
@Command({ authorize: 'all' })
export class Close extends Order {
  static async handle({ id, accounts: [closed], amounts: [limit] }: Order): Promise<string> {
    const account = await accountOf(closed)
    if (!account || account.balance >= limit) throw new Declined(`${closed} cannot be closed`)
    await mishap('command', id)
    await Varve.erase(Account, closed)
    return `Goodbye, ${account.name}`
  }
}

/** Erases an account whatever it holds, so nothing but Varve keeps a rerun from erasing it again. */
@Command({ authorize: 'all' })
export class Expel extends Order {
  static async handle({ id, accounts: [expelled] }: Order, register: Register): Promise<void> {
    await Varve.erase(Account, expelled)
    await mishap('command', id)
    register.events(new Noted(expelled, id, 0))
  }
}

/** Deletes the event whose version is the amount. */
@Command({ authorize: 'all' })
export class Strike extends Order {
  static async handle(
    { id, accounts: [entityID], amounts: [entityVersion] }: Order,
    register: Register,
  ): Promise<void> {
    await Varve.deleteEvent({ entityTypeName: 'Account', entityID, entityVersion })
    await mishap('command', id)
    register.events(new Noted(entityID, id, entityVersion))
  }
}
