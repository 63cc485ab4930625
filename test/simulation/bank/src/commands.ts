import { Command, type Register, Varve, VarveError } from 'varve'
import { Account } from './entities'
import { Credited, Debited, Withdrawn } from './events'

export class InsufficientFunds extends VarveError {}

export async function balanceOf(account: string): Promise<number> {
  return (await Varve.entity(Account, account))?.balance ?? 0
}

async function balanceAfter(account: string, amount: number): Promise<number> {
  const left = (await balanceOf(account)) - amount
  if (left < 0) throw new InsufficientFunds(`${account} is short of ${-left}`)
  return left
}

/** Reads nothing, and commits several events. */
@Command({ authorize: 'all' })
export class Deposit {
  constructor(
    readonly id: string,
    readonly to: string,
    readonly amounts: number[],
  ) {}

  static handle({ id, to, amounts }: Deposit, register: Register): void {
    register.events(amounts.map((amount) => new Credited(to, id, amount)))
  }
}

/** Reads and writes one entity. */
@Command({ authorize: 'all' })
export class Withdraw {
  constructor(
    readonly id: string,
    readonly from: string,
    readonly amount: number,
  ) {}

  static async handle({ id, from, amount }: Withdraw, register: Register): Promise<number> {
    const left = await balanceAfter(from, amount)
    register.events(new Withdrawn(from, id, amount))
    return left
  }
}

/** Reads one entity and writes two. */
@Command({ authorize: 'all' })
export class Transfer {
  constructor(
    readonly id: string,
    readonly from: string,
    readonly to: string,
    readonly amount: number,
  ) {}

  static async handle({ id, from, to, amount }: Transfer, register: Register): Promise<number> {
    const left = await balanceAfter(from, amount)
    register.events(new Debited(from, id, amount), new Credited(to, id, amount))
    return left
  }
}

/** Pays cash in, flushes, and sends it on. */
@Command({ authorize: 'all' })
export class Remit {
  constructor(
    readonly id: string,
    readonly from: string,
    readonly to: string,
    readonly amount: number,
  ) {}

  static async handle(command: Remit, register: Register): Promise<number> {
    await register.events(new Credited(command.from, `${command.id}/cash`, command.amount)).flush()
    return Transfer.handle(command, register)
  }
}

/** Reads several entities and writes none. */
@Command({ authorize: 'all' })
export class Count {
  constructor(
    readonly id: string,
    readonly accounts: string[],
  ) {}

  static async handle({ accounts }: Count): Promise<number[]> {
    return Promise.all(accounts.map(balanceOf))
  }
}
