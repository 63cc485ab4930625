import {
  Command,
  Entity,
  Event,
  EventHandler,
  projects,
  Query,
  ReadModel,
  reduces,
  type Register,
  Role,
  ScheduledCommand,
  type UUID,
  Varve,
  VarveError,
} from 'varve'

@Role()
export class Clerk {}

export class Overdrawn extends VarveError {}

export class Money {
  constructor(readonly cents: bigint) {}
}

@Event
export class Booked {
  constructor(
    readonly id: UUID,
    readonly amount: Money,
    readonly by?: string,
  ) {}

  entityID(): UUID {
    return this.id
  }
}

@Entity
export class Drawer {
  constructor(
    readonly id: UUID,
    readonly total: Money,
  ) {}

  @reduces(Booked)
  static booked({ id, amount }: Booked, drawer?: Drawer): Drawer {
    return new Drawer(id, new Money((drawer?.total.cents ?? 0n) + amount.cents))
  }
}

@Command({ authorize: [Clerk] })
export class PayOut {
  constructor(
    readonly id: UUID,
    readonly amount: Money,
    readonly tags = new Set<string>(),
  ) {}

  static async handle({ id, amount }: PayOut, register: Register): Promise<Money> {
    const left = ((await Varve.entity(Drawer, id))?.total.cents ?? 0n) - amount.cents
    if (left < 0n) throw new Overdrawn('The drawer is short')
    register.events(new Booked(id, new Money(-amount.cents), register.currentUser?.username))
    return new Money(left)
  }
}

@Command({ authorize: 'all' })
export class Forget {
  constructor(readonly id: UUID) {}

  static async handle({ id }: Forget): Promise<void> {
    await (await Varve.erase(Drawer, id)).result()
  }
}

@Query({ authorize: 'all' })
export class CountDrawers {
  static async handle(): Promise<number> {
    return (await Varve.readModel(Total).search()).length
  }
}

@ReadModel({ authorize: [Clerk] })
export class Total {
  constructor(
    readonly id: UUID,
    readonly cents: number,
  ) {}

  @projects(Drawer, 'id')
  static project({ id, total }: Drawer): Total {
    return new Total(id, Number(total.cents))
  }
}

@EventHandler(Booked)
export class CopyToLedger {
  static handle({ id, amount }: Booked, register: Register): void {
    if (amount.cents === 13n) throw new Error('Unlucky')
    if (id !== 'ledger') register.events(new Booked('ledger', amount))
  }
}

@ScheduledCommand({ minute: '0', hour: '4' })
export class ChargeRent {
  static handle(register: Register): void {
    register.events(new Booked('ledger', new Money(-1n)))
  }
}
