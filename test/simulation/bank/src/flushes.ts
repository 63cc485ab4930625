import { Command, Entity, Event, reduces, type Register, UUID, Varve } from 'varve'
import { Credited } from './account'
import { Entry } from './entry'
import { Journal, Noted } from './journal'
import { fundsFor, Order } from './order'
import { mishap } from './outside'
import { Transfer } from './payments'

/** Pays cash in, flushes, and sends it on. */
@Command({ authorize: 'all' })
export class Remit extends Order {
  static async handle(order: Remit, register: Register): Promise<number> {
    await register.events(new Credited(order.accounts[0], `${order.id}/cash`, order.amounts[0])).flush()
    return Transfer.handle(order, register)
  }
}

/** Decides on a read from before its flush. */
@Command({ authorize: 'all' })
export class Vouch extends Order {
  static async handle({ id, accounts: [guarantor, to], amounts: [amount] }: Vouch, register: Register): Promise<void> {
    const balance = await fundsFor(guarantor, amount)
    await register.events(new Noted(to, `${id}/application`, amount)).flush()
    await mishap('command', id)
    register.events(new Credited(to, id, amount, { [guarantor]: balance }))
  }
}

/** Pays each account that has no payslip yet, so a rerun flushes to other entities than the first run did. */
@Command({ authorize: 'all' })
export class Payroll extends Order {
  static async handle({ id, accounts, amounts: [amount], style }: Payroll, register: Register): Promise<void> {
    for (const account of accounts) {
      const payslip = `${id}/${account}`
      if (await Varve.entity(Journal, payslip)) continue
      await mishap('command', payslip)
      register.events(new Noted(payslip, payslip, amount), new Credited(account, payslip, amount))
      await flush(register, style, payslip)
    }
  }
}

/** Pays the instalments that are still due, so a rerun flushes other payloads to the same entities. */
@Command({ authorize: 'all' })
export class Instalments extends Order {
  static async handle({ id, accounts: [to], amounts, style }: Instalments, register: Register): Promise<void> {
    for (let paid = (await Varve.entity(Journal, id))?.notes ?? 0; paid < amounts.length; paid++) {
      const cause = `${id}/${paid}`
      await mishap('command', cause)
      register.events(new Noted(id, cause, amounts[paid]), new Credited(to, cause, amounts[paid]))
      await flush(register, style, cause)
    }
  }
}

function flush(register: Register, style: string, key: string): Promise<void> {
  return style === 'without keys' ? register.flush() : register.flush({ key, release: style === 'releasing' })
}

/** `text` is the ticket's id. */
@Event
export class Stamped extends Entry {
  override entityID(): string {
    return this.text
  }
}

@Entity
export class Ticket {
  constructor(readonly id: string) {}

  @reduces(Stamped)
  static stamped(event: Stamped): Ticket {
    return new Ticket(event.text)
  }
}

/** Makes up an id, and uses it on both sides of a flush. */
@Command({ authorize: 'all' })
export class IssueTicket extends Order {
  static async handle({ id, accounts: [account] }: IssueTicket, register: Register): Promise<string> {
    const ticket = UUID.generate()
    await register.events(new Stamped(account, `${id}/issue`, 0, {}, ticket)).flush()
    await mishap('command', id)
    register.events(new Stamped(account, id, 0, {}, ticket))
    return ticket
  }
}
