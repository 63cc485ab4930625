import { Command, EventHandler, type Register } from 'varve'
import { Delegated } from './account'
import { Noted } from './journal'
import { Declined, Order } from './order'
import { classOf, noteTimer } from './outside'

/** Runs an order that was given as JSON. Nobody is there to hear a refusal, so it is noted. */
async function carryOut(json: string, register: Register): Promise<void> {
  const order = JSON.parse(json) as Order & { command: string }
  try {
    await classOf<{ handle(order: Order, register: Register): unknown }>(order.command).handle(order, register)
  } catch (error) {
    if (!(error instanceof Declined)) throw error
    register.events(new Noted(order.accounts[0], `${order.id}/declined`, 0))
  }
}

/** Has an event handler carry out the order in `style`. */
@Command({ authorize: 'all' })
export class Delegate extends Order {
  static handle({ id, accounts: [account], style }: Order, register: Register): void {
    register.events(new Delegated(account, id, 0, {}, style))
  }
}

@EventHandler(Delegated)
export class Clerk {
  static handle(event: Delegated, register: Register): Promise<void> {
    return carryOut(event.text, register)
  }
}

/** Has a timer carry out the order in `style`, after as many milliseconds as the amount. The note names the form of its command. */
@Command({ authorize: 'all' })
export class Plan extends Order {
  static handle({ id, accounts, amounts, style }: Order, register: Register): void {
    register.events(new Noted(accounts[0], id, amounts[0], {}, 'first'))
    register.schedule(new Planned(id, accounts, amounts, style), { id, after: amounts[0] })
  }
}

@Command({})
export class Planned extends Order {
  static handle({ id, style }: Order, register: Register): Promise<void> {
    noteTimer(id)
    return carryOut(style, register)
  }
}

/** Cancels the timer that `style` names. */
@Command({ authorize: 'all' })
export class Cancel extends Order {
  static handle({ id, accounts: [account], style }: Order, register: Register): void {
    register.cancel(style).events(new Noted(account, id, 0))
  }
}
