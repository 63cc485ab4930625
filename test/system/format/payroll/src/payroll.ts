import { Command, Entity, Event, EventHandler, projects, ReadModel, reduces, type Register, Varve } from 'varve'

// The app that wrote ../../unfinished-1.jsonl. `withKeys` stands for a later deploy that has given the flushes keys.

export const outside = { failsAt: [] as string[], withKeys: false }

function reach(point: string): void {
  if (outside.failsAt.includes(point)) throw new Error(`${point} is down.`)
}

@Event
export class Paid {
  constructor(
    readonly id: string,
    readonly amount: number,
  ) {}

  entityID(): string {
    return this.id
  }
}

@Event
export class RunStarted {
  constructor(
    readonly id: string,
    readonly staff: string[],
    readonly checksFirst: boolean,
  ) {}

  entityID(): string {
    return this.id
  }
}

@Entity
export class Wallet {
  constructor(
    readonly id: string,
    readonly balance: number,
  ) {}

  @reduces(Paid)
  static paid({ id, amount }: Paid, wallet?: Wallet): Wallet {
    return new Wallet(id, (wallet?.balance ?? 0) + amount)
  }
}

@Entity
export class PayRun {
  constructor(readonly id: string) {}

  @reduces(RunStarted)
  static started({ id }: RunStarted): PayRun {
    return new PayRun(id)
  }
}

@ReadModel({ authorize: 'all' })
export class Statement {
  constructor(
    readonly id: string,
    readonly balance: number,
  ) {}

  @projects(Wallet, 'id')
  static project({ id, balance }: Wallet): Statement {
    reach(`statement ${id}`)
    return new Statement(id, balance)
  }
}

async function pay(staff: string[], checksFirst: boolean, register: Register): Promise<void> {
  for (const id of staff) {
    if (checksFirst && (await Varve.entity(Wallet, id))) continue
    reach(id)
    await register.events(new Paid(id, 100)).flush(outside.withKeys ? { key: id } : undefined)
  }
}

@Command({ authorize: 'all' })
export class PayNow {
  constructor(readonly staff: string[]) {}

  static async handle({ staff }: PayNow, register: Register): Promise<number> {
    await pay(staff, false, register)
    return staff.length
  }
}

@Command({ authorize: 'all' })
export class PayLater {
  constructor(readonly staff: string[]) {}

  static async handle({ staff }: PayLater, register: Register): Promise<void> {
    register.schedule(new PayNow(staff), { after: 3_600_000 })
  }
}

@Command({ authorize: 'all' })
export class StartRun {
  constructor(
    readonly id: string,
    readonly staff: string[],
    readonly checksFirst: boolean,
  ) {}

  static async handle({ id, staff, checksFirst }: StartRun, register: Register): Promise<void> {
    register.events(new RunStarted(id, staff, checksFirst))
  }
}

@EventHandler(RunStarted)
export class PayStaff {
  static async handle({ staff, checksFirst }: RunStarted, register: Register): Promise<void> {
    await pay(staff, checksFirst, register)
  }
}
