import { Entity, Event, reduces, type UUID, Varve } from 'varve'
import { importFiles } from 'varve/import-files'

Varve.configure('production', (config) => {
  config.plugins = [importFiles({ folders: { incoming: {}, payments: { event: 'Paid' } } })]
})

@Event
export class Paid {
  constructor(
    readonly accountId: UUID,
    readonly payee: string,
    readonly amount: number,
    readonly postalCode?: string,
    readonly paidOn?: Date,
    readonly cleared?: boolean,
    readonly method?: 'card' | 'cash',
    readonly reference?: bigint,
    readonly tags?: string[],
  ) {}

  entityID(): UUID {
    return this.accountId
  }
}

@Entity
export class Account {
  constructor(
    readonly id: UUID,
    readonly payments: Paid[],
  ) {}

  @reduces(Paid)
  static paid(event: Paid, current?: Account): Account {
    return new Account(event.accountId, [...(current?.payments ?? []), event])
  }
}
