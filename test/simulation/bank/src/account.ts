import { Entity, Event, ReducerAction, type ReducerResult, reduces } from 'varve'
import { Entry } from './entry'
import { firstBranchOf, holdersOf } from './layout'
import { despiteMishap } from './outside'
import { afterCredit } from './points'

@Event
export class Credited extends Entry {}

@Event
export class Debited extends Entry {}

@Event
export class Withdrawn extends Entry {}

/** Counts only if the balance covers it. */
@Event
export class Charged extends Entry {}

/** `text` is the holder's name. */
@Event
export class Named extends Entry {}

/** `text` is the new branch. */
@Event
export class Moved extends Entry {}

/** `text` is an order, for an event handler to carry out. */
@Event
export class Delegated extends Entry {}

/** The entity on which all features meet. */
@Entity
export class Account {
  constructor(
    readonly id: string,
    readonly branch: string,
    readonly holders: string[],
    public balance: number,
    readonly name: string,
    /** The cause of the last change. */
    readonly last: string,
    /** The versions of the bank agree on the money, and not on these. */
    readonly points: number,
  ) {}

  @reduces(Credited)
  static credited(event: Credited, account?: Account): Account {
    return changed(event, account, {
      balance: (account?.balance ?? 0) + event.amount,
      points: afterCredit(account?.points),
    })
  }

  @reduces(Debited)
  static debited(event: Debited, account?: Account): Account {
    return changed(event, account, { balance: (account?.balance ?? 0) - event.amount })
  }

  @reduces(Withdrawn)
  static withdrawn(event: Withdrawn, account?: Account): Account {
    return changed(event, account, { balance: (account?.balance ?? 0) - event.amount })
  }

  /** Changes its argument before it knows whether it will skip or throw. */
  @reduces(Charged)
  static charged(event: Charged, account?: Account): ReducerResult<Account> {
    if (!account) return ReducerAction.Skip
    account.balance -= event.amount
    return account.balance < 0 ? ReducerAction.Skip : changed(event, account, {})
  }

  @reduces(Named)
  static named(event: Named, account?: Account): Account {
    return changed(event, account, { name: event.text })
  }

  @reduces(Moved)
  static moved(event: Moved, account?: Account): Account {
    return changed(event, account, { branch: event.text })
  }

  @reduces(Delegated)
  static delegated(): ReducerResult<Account> {
    return ReducerAction.Skip
  }
}

function changed(
  { account: id, cause, amount }: Entry,
  account: Account | undefined,
  change: Partial<Account>,
): Account {
  const { branch, balance, name, points } = {
    branch: firstBranchOf(id),
    balance: 0,
    name: '',
    points: 0,
    ...account,
    ...change,
  }
  const next = new Account(id, branch, holdersOf(id), balance, name, cause, points)
  return despiteMishap(next, 'reducer', `${id} ${cause} ${amount}`, name)
}
