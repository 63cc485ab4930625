import { EventHandler, type Register } from 'varve'
import { Credited, Debited, Named, Withdrawn } from './account'
import { Noted } from './journal'
import { fee, treasury } from './layout'
import { balanceOf } from './order'
import { mishap } from './outside'

@EventHandler(Debited)
export class JournalDebit {
  static async handle({ account, cause, amount }: Debited, register: Register): Promise<void> {
    register.events(new Noted(account, `${cause}/journal`, amount))
    await mishap('handler', `${cause}/journal`)
  }
}

/** Flushes, competes with commands for the account, and sets off the other handler. */
@EventHandler(Withdrawn)
export class ChargeFee {
  static async handle({ account, cause }: Withdrawn, register: Register): Promise<void> {
    await register.events(new Noted(account, `${cause}/notice`, fee)).flush()
    const seen = { [account]: await balanceOf(account) }
    await mishap('handler', `${cause}/fee`)
    if (seen[account] < fee) register.events(new Noted(account, `${cause}/fee`, 0, seen))
    else register.events(new Debited(account, `${cause}/fee`, fee, seen), new Credited(treasury, `${cause}/fee`, fee))
  }
}

/** Its errors quote personal data. */
@EventHandler(Named)
export class Welcome {
  static async handle({ account, cause, text }: Named, register: Register): Promise<void> {
    await mishap('handler', `${cause}/welcome`, text)
    register.events(new Noted(account, `${cause}/welcome`, 0))
  }
}
