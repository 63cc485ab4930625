import { EventHandler, type Register } from 'varve'
import { balanceOf } from './commands'
import { Credited, Debited, FeeNoticed, FeeWaived, Journalled, Withdrawn } from './events'
import { fee, treasury } from './layout'

@EventHandler(Debited)
export class JournalDebit {
  static handle({ account, cause, amount }: Debited, register: Register): void {
    register.events(new Journalled(account, `${cause}/journal`, amount))
  }
}

/** Flushes, competes with commands for the account, and sets off the other handler. */
@EventHandler(Withdrawn)
export class ChargeFee {
  static async handle({ account, cause }: Withdrawn, register: Register): Promise<void> {
    await register.events(new FeeNoticed(account, `${cause}/notice`, fee)).flush()
    if ((await balanceOf(account)) < fee) register.events(new FeeWaived(account, `${cause}/fee`, fee))
    else register.events(new Debited(account, `${cause}/fee`, fee), new Credited(treasury, `${cause}/fee`, fee))
  }
}
