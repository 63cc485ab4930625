import { Entity, reduces } from 'varve'
import { Credited, Debited, FeeNoticed, FeeWaived, Journalled, Withdrawn } from './events'
import { branchOf, holdersOf } from './layout'

@Entity
export class Account {
  constructor(
    readonly id: string,
    readonly branch: string,
    readonly holders: string[],
    readonly balance: number,
    /** What the last event did to the balance. */
    readonly change: number,
  ) {}

  @reduces(Credited)
  static credited(event: Credited, account?: Account): Account {
    return changed(event.account, account, event.amount)
  }

  @reduces(Debited)
  static debited(event: Debited, account?: Account): Account {
    return changed(event.account, account, -event.amount)
  }

  @reduces(Withdrawn)
  static withdrawn(event: Withdrawn, account?: Account): Account {
    return changed(event.account, account, -event.amount)
  }
}

function changed(id: string, account: Account | undefined, change: number): Account {
  return new Account(id, branchOf(id), holdersOf(id), (account?.balance ?? 0) + change, change)
}

/** Only event handlers write to it. */
@Entity
export class Journal {
  constructor(readonly id: string) {}

  @reduces(Journalled)
  static journalled(event: Journalled): Journal {
    return new Journal(event.account)
  }

  @reduces(FeeNoticed)
  static noticed(event: FeeNoticed): Journal {
    return new Journal(event.account)
  }

  @reduces(FeeWaived)
  static waived(event: FeeWaived): Journal {
    return new Journal(event.account)
  }
}
