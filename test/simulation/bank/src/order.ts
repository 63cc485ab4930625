import { Varve, VarveError } from 'varve'
import { Account } from './account'
import { noteRead } from './outside'

/** Every command of the bank has this shape, so that a queue, a timer or an event handler can carry any of them. */
export abstract class Order {
  constructor(
    readonly id: string,
    readonly accounts: string[],
    readonly amounts: number[],
    /** Chooses among the ways in which the handler can be written. */
    readonly style: string,
  ) {}
}

/** The bank's own refusal. */
export class Declined extends VarveError {}

export async function accountOf(id: string, options?: { serializable: boolean }): Promise<Account | undefined> {
  const account = await Varve.entity(Account, id, options)
  if (account) noteRead(account)
  return account
}

export async function balanceOf(account: string): Promise<number> {
  return (await accountOf(account))?.balance ?? 0
}

/** The balance, if it covers the amount. */
export async function fundsFor(account: string, amount: number): Promise<number> {
  const balance = await balanceOf(account)
  if (balance < amount) throw new Declined(`${account} is short of ${amount - balance}`)
  return balance
}
