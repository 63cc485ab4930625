import { Command, Entity, Event, reduces, type Register } from 'varve'
import { Entry } from './entry'
import { Order } from './order'

/** Records that something happened, and moves no money. */
@Event
export class Noted extends Entry {}

@Entity
export class Journal {
  constructor(
    readonly id: string,
    readonly notes: number,
  ) {}

  @reduces(Noted)
  static noted(event: Noted, journal?: Journal): Journal {
    return new Journal(event.account, (journal?.notes ?? 0) + 1)
  }
}

/** Notes each amount, in one commit. */
@Command({ authorize: 'all' })
export class Annotate extends Order {
  static handle({ id, accounts: [journal], amounts }: Order, register: Register): void {
    register.events(amounts.map((amount) => new Noted(journal, id, amount)))
  }
}
