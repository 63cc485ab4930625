import {
  Command,
  Entity,
  Event,
  ProjectionAction,
  type ProjectionResult,
  projects,
  ReadModel,
  reduces,
  type Register,
} from 'varve'
import { Account } from './account'
import { Entry } from './entry'
import { Order } from './order'
import { projected, withLine, withoutLines } from './sheets'

@Event
export class WatchOpened extends Entry {
  override entityID(): string {
    return this.cause
  }
}

@Entity
export class Watcher {
  constructor(
    readonly id: string,
    readonly account: string,
  ) {}

  @reduces(WatchOpened)
  static opened({ cause, account }: WatchOpened): Watcher {
    return new Watcher(cause, account)
  }
}

@Command({ authorize: 'all' })
export class OpenWatch extends Order {
  static handle({ id, accounts: [account] }: Order, register: Register): void {
    register.events(new WatchOpened(account, id, 0))
  }
}

/** One entity makes the row, and another finds it by a filter. */
@ReadModel({ authorize: 'all', indexes: [{ by: 'account' }] })
export class Watch {
  constructor(
    readonly id: string,
    readonly account: string,
    readonly lines: string[],
  ) {}

  @projects(Watcher, 'id')
  static open({ id, account }: Watcher): Watch {
    return new Watch(id, account, [])
  }

  @projects(Account, (account: Account) => ({ account: { eq: account.id } }), 'remove')
  static project(account: Account, _id?: string, row?: Watch): ProjectionResult<Watch> {
    return row ? projected('Watch', account, { ...row, lines: withLine(account, row.lines) }) : ProjectionAction.Skip
  }

  static remove(account: Account, _id?: string, row?: Watch): ProjectionResult<Watch> {
    return row ? { ...row, lines: withoutLines(account, row) } : ProjectionAction.Skip
  }
}
