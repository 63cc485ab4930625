import {
  Command,
  Entity,
  Event,
  type ProjectionResult,
  projects,
  Query,
  ReadModel,
  reduces,
  Register,
  UUID,
  Varve,
} from 'varve'

@Event
export class AccountOpened {
  constructor(
    readonly accountId: UUID,
    readonly owner: string,
    readonly amount: number,
  ) {}

  entityID(): UUID {
    return this.accountId
  }
}

@Event
export class Withdrawn {
  constructor(
    readonly accountId: UUID,
    readonly amount: number,
  ) {}

  entityID(): UUID {
    return this.accountId
  }
}

@Entity
export class Account {
  constructor(
    readonly id: UUID,
    readonly owner: string,
    readonly balance: number,
  ) {}

  @reduces(AccountOpened)
  static opened(event: AccountOpened): Account {
    return new Account(event.accountId, event.owner, event.amount)
  }

  @reduces(Withdrawn)
  static withdrawn(event: Withdrawn, account?: Account): Account {
    return new Account(event.accountId, account!.owner, account!.balance - event.amount)
  }
}

@ReadModel({ authorize: 'all' })
export class AccountView {
  constructor(
    readonly id: UUID,
    readonly owner: string,
    readonly balance: number,
  ) {}

  @projects(Account, 'id')
  static project(account: Account): ProjectionResult<AccountView> {
    return new AccountView(account.id, account.owner, account.balance)
  }
}

@Command({ authorize: 'all' })
export class OpenAccount {
  constructor(
    readonly accountId: UUID,
    readonly owner: string,
    readonly amount: number,
  ) {}

  static async handle(command: OpenAccount, register: Register): Promise<number> {
    register.events(new AccountOpened(command.accountId, command.owner, command.amount))
    return command.amount
  }
}

@Command({ authorize: 'all' })
export class Withdraw {
  constructor(
    readonly accountId: UUID,
    readonly amount: number,
  ) {}

  static async handle(command: Withdraw, register: Register): Promise<number> {
    const account = await Varve.entity(Account, command.accountId)
    if (!account || account.balance < command.amount) throw new Error('Insufficient funds')
    register.events(new Withdrawn(command.accountId, command.amount))
    return account.balance - command.amount
  }
}

/** Makes a long history quickly: an event for each coin. */
@Command({ authorize: 'all' })
export class WithdrawCoins {
  constructor(
    readonly accountId: UUID,
    readonly count: number,
  ) {}

  static async handle(command: WithdrawCoins, register: Register): Promise<number> {
    const account = await Varve.entity(Account, command.accountId)
    if (!account || account.balance < command.count) throw new Error('Insufficient funds')
    for (let coin = 0; coin < command.count; coin++) register.events(new Withdrawn(command.accountId, 1))
    return account.balance - command.count
  }
}

@Query({ authorize: 'all' })
export class Balance {
  constructor(readonly accountId: UUID) {}

  static async handle(query: Balance): Promise<number> {
    const account = await Varve.entity(Account, query.accountId)
    if (!account) throw new Error('No such account')
    return account.balance
  }
}
