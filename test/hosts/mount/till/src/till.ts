import {
  Command,
  Entity,
  Event,
  EventHandler,
  projects,
  ReadModel,
  reduces,
  type Register,
  Role,
  Route,
  type RouteContext,
  Varve,
} from 'varve'
import { openMapStore } from './map-store'

Varve.configure('hosted', (config) => {
  config.plugins = [{ name: 'lamp', start: () => console.log('lamp on'), stop: () => console.log('lamp off') }]
})

Varve.configure('own', (config) => {
  config.store = () => openMapStore(process.env.TILL_JOURNAL)
})

@Role()
export class Manager {}

@Event
export class Paid {
  constructor(
    readonly till: string,
    readonly amount: number,
  ) {}

  entityID(): string {
    return this.till
  }
}

@Command({ authorize: 'all' })
export class Pay {
  constructor(
    readonly till: string,
    readonly amount: number,
  ) {}

  static async handle({ till, amount }: Pay, register: Register): Promise<number> {
    if (amount <= 0) throw new Error('Pay something')
    const before = await Varve.entity(Till, till)
    register.events(new Paid(till, amount))
    return (before?.total ?? 0) + amount
  }
}

@Command({ authorize: [Manager] })
export class Empty {
  static handle(): void {}
}

@Route({ method: 'POST', path: '/echo', authorize: 'all' })
export class Echo {
  static handle(_: Echo, route: RouteContext): Response {
    return new Response(route.request.rawBody.toString())
  }
}

@EventHandler(Paid)
export class Tip {
  static handle({ till }: Paid, register: Register): void {
    if (!till.endsWith('-tips')) register.events(new Paid(`${till}-tips`, 1))
  }
}

@Entity
export class Till {
  constructor(
    readonly id: string,
    readonly total: number,
  ) {}

  @reduces(Paid)
  static paid({ till, amount }: Paid, before?: Till): Till {
    return new Till(till, (before?.total ?? 0) + amount)
  }
}

@ReadModel({ authorize: 'all' })
export class Takings {
  constructor(
    readonly id: string,
    readonly total: number,
  ) {}

  @projects(Till, 'id')
  static project({ id, total }: Till): Takings {
    return new Takings(id, total)
  }
}
