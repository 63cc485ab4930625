import { Command, Entity, Event, projects, Query, ReadModel, reduces, type Register, Varve } from 'varve'

@Event
export class Stocked {
  constructor(
    readonly id: string,
    readonly text: string,
  ) {}

  entityID() {
    return this.id
  }
}

@Entity({ authorizeReadEvents: 'all' })
export class Stock {
  constructor(readonly id: string) {}

  @reduces(Stocked)
  static stocked({ id }: Stocked): Stock {
    return new Stock(id)
  }
}

/** The tests write its rows. */
@ReadModel({ authorize: 'all', aggregates: true, before: [(request) => request] })
export class Part {
  constructor(
    readonly id: string,
    readonly size: number,
    readonly text?: string,
    readonly tags?: { name?: string }[],
  ) {}

  get twins(): Promise<number> {
    return countOfSize(this.size)
  }

  @projects(Stock, 'id')
  static project({ id }: Stock): Part {
    return new Part(id, -1)
  }
}

function countOfSize(size: number): Promise<number> {
  return Varve.readModel(Part)
    .filter({ size: { eq: size } })
    .count()
}

@Command({ authorize: 'all' })
export class Restock {
  constructor(
    readonly id: string,
    readonly text: string,
  ) {}

  static async handle({ id, text }: Restock, register: Register): Promise<void> {
    register.events(new Stocked(id, text))
  }
}

@Command({ authorize: 'all' })
export class Audit {
  static handle(): Promise<number> {
    return countOfSize(0)
  }
}

@Query({ authorize: 'all' })
export class Count {
  constructor(readonly sizes: number[]) {}

  static handle({ sizes }: Count): Promise<number[]> {
    return Promise.all(sizes.map(countOfSize))
  }
}

@Query({ authorize: 'all' })
export class Length {
  constructor(readonly values: number[]) {}

  static async handle({ values }: Length): Promise<number> {
    await new Promise((resolve) => setImmediate(resolve))
    return values.length
  }
}
