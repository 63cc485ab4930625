/** One app, as it was first deployed and as it is two versions later. */
export const first = `
import { Command, Entity, Event, EventHandler, Notification, projects, ReadModel, reduces, Register } from 'varve'

export class Place { constructor(readonly city: string) {} }

@Event({ publish: true })
export class Paid {
  constructor(readonly id: string, readonly euros: number, readonly place: Place) {}
  entityID() { return this.id }
}

@Notification
export class Noted { constructor(readonly text: string) {} }

@Entity
export class Account {
  constructor(readonly id: string, readonly euros: number) {}
  @reduces(Paid)
  static paid(event: Paid, account?: Account) { return new Account(event.id, (account?.euros ?? 0) + event.euros) }
}

@ReadModel({ authorize: 'all', indexes: [{ by: 'amount' }], aggregates: true })
export class Total {
  constructor(readonly id: string, readonly amount: number, readonly updates: number) {}
  @projects(Account, 'id')
  static project(account: Account, row?: Total) { return new Total(account.id, account.euros, (row?.updates ?? 0) + 1) }
}

@Command({ authorize: 'all' })
export class Pay {
  constructor(readonly id: string, readonly euros: number) {}
  static handle({ id, euros }: Pay, register: Register) { register.events(new Paid(id, euros, new Place('Oslo')), new Noted('hi')) }
}

@EventHandler(Paid) @EventHandler(Noted)
export class Watch { static handle() {} }
`

export const third = `
import { Command, Entity, Event, EventHandler, Notification, projects, ReadModel, reduces, Register } from 'varve'
import { SchemaMigration, storedAs, toVersion, Varve, VarveDataMigrations } from 'varve'

export const seen: object[] = []
export const calls = { reducer: 0, broken: false }

@storedAs('Place')
export class Venue { constructor(readonly city: string) {} }

@Event({ publish: true }) @storedAs('Paid')
export class Received {
  constructor(readonly id: string, readonly cents: number, readonly currency: string, readonly place: Venue) {}
  entityID() { return this.id }
}
class PaidV1 { constructor(readonly id: string, readonly euros: number, readonly place: Venue) {} }
class PaidV2 { constructor(readonly id: string, readonly cents: number, readonly place: Venue) {} }
class PaidV3 extends Received {}

@SchemaMigration(Received)
export class ReceivedMigration {
  private readonly currency = 'EUR'
  @toVersion(3, { fromSchema: PaidV2, toSchema: PaidV3 })
  async addCurrency(old: PaidV2) { return new PaidV3(old.id, old.cents, this.currency, old.place) }
  @toVersion(2, { fromSchema: PaidV1, toSchema: PaidV2 })
  static toCents(old: PaidV1) {
    if (calls.broken) throw new Error('No rate')
    return new PaidV2(old.id, old.euros * 100, old.place)
  }
}

@Notification @storedAs('Noted')
export class Remarked { constructor(readonly lines: string[]) {} }
class NotedV1 { constructor(readonly text: string) {} }
@SchemaMigration(Remarked)
export class RemarkedMigration {
  @toVersion(2, { fromSchema: NotedV1, toSchema: Remarked })
  split(old: NotedV1) { return { lines: [old.text] } }
}

@Entity({ authorizeReadEvents: 'all' }) @storedAs('Account')
export class Wallet {
  constructor(readonly id: string, readonly cents: number) {}
  @reduces(Received)
  static received(event: Received, wallet?: Wallet) {
    calls.reducer++
    return new Wallet(event.id, (wallet?.cents ?? 0) + event.cents)
  }
}
class WalletV1 { constructor(readonly id: string, readonly euros: number) {} }
class WalletV2 extends Wallet {}
@SchemaMigration(Wallet)
export class WalletMigration {
  @toVersion(2, { fromSchema: WalletV1, toSchema: WalletV2 })
  async toCents(old: WalletV1) { return new WalletV2(old.id, old.euros * 100) }
}

@ReadModel({ authorize: 'all', indexes: [{ by: 'amount' }], aggregates: true })
export class Total {
  constructor(readonly id: string, readonly amount: number, readonly count: number) {}
  @projects(Wallet, 'id')
  static project(wallet: Wallet, row?: Total) { return new Total(wallet.id, wallet.cents, (row?.count ?? 0) + 1) }
}
class TotalV1 { constructor(readonly id: string, readonly amount: number, readonly updates: number) {} }
@SchemaMigration(Total)
export class TotalMigration {
  @toVersion(2, { fromSchema: TotalV1, toSchema: Total })
  async toCents(old: TotalV1) { return new Total(old.id, old.amount * 100, old.updates) }
}

@Command({ authorize: 'all' })
export class Pay {
  constructor(readonly id: string, readonly cents: number) {}
  static async handle({ id, cents }: Pay, register: Register): Promise<number> {
    register.events(new Received(id, cents, 'EUR', new Venue('Rome')))
    return ((await Varve.entity(Wallet, id))?.cents ?? 0) + cents
  }
}
class PayV1 { constructor(readonly id: string, readonly euros: number) {} }
@SchemaMigration(Pay)
export class PayMigration {
  @toVersion(2, { fromSchema: PayV1, toSchema: Pay })
  toCents(old: PayV1) { return new Pay(old.id, old.euros * 100) }
}

@Command({ authorize: 'all' })
export class Reset {
  constructor(readonly id: string) {}
  static async handle({ id }: Reset) { await VarveDataMigrations.migrateEntity(Wallet, id, new Wallet(id, 7)) }
}

@EventHandler(Received) @EventHandler(Remarked)
export class Watch { static handle(event: object) { seen.push(event) } }
`
