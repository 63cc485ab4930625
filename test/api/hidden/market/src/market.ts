import {
  Command,
  Entity,
  Event,
  HealthSensor,
  HealthStatus,
  nonExposed,
  projects,
  Query,
  ReadModel,
  reduces,
  type Register,
  Route,
  type RouteContext,
  Varve,
} from 'varve'

export class Quote {
  @nonExposed margin: number

  constructor(
    readonly price: number,
    private readonly riskScore: number,
    margin: number,
  ) {
    this.margin = margin
  }
}

export class Line {
  sku!: string
  @nonExposed cost!: number
}

/** Its `cost` is public. */
export class Postage {
  carrier!: string
  cost!: number
}

class Draft {
  constructor(
    readonly title: string,
    protected readonly author: string,
  ) {}

  toJSON() {
    return { ...this, draft: true }
  }
}

class Tree {
  @nonExposed weight = 9
  children: Tree[] = []
}

const line = (): Line => ({ sku: 'x', cost: 7 })

@Command({ authorize: 'all' })
export class AskQuote {
  static async handle(): Promise<Quote> {
    return new Quote(100, 87, 42)
  }
}

interface Literals {
  bySku: Record<string, Line>
  pairs: Map<string, Line>
  either: Record<string, (Line | Postage)[]>
  trees: Record<string, Tree>
  unknown: unknown
}

@Command({ authorize: 'all' })
export class AskLiterals {
  static async handle(): Promise<Literals> {
    return {
      bySku: { x: line() },
      pairs: new Map([['x', line()]]),
      either: { all: [line(), { carrier: 'post', cost: 3 }] },
      trees: { oak: { weight: 1, children: [{ weight: 2, children: [] }] } },
      unknown: { quote: new Quote(100, 87, 42), draft: new Draft('t', 'ann'), cost: 1 },
    }
  }
}

@Command({ authorize: 'all' })
export class AskAnything {
  static async handle(): Promise<unknown> {
    return { line: line(), copy: { ...new Quote(100, 87, 42), note: 'n' } }
  }
}

/** A URL cannot be stored, so a receipt keeps JSON of it. */
@Command({ authorize: 'all' })
export class AskWithLink {
  static async handle(): Promise<unknown> {
    const quote: unknown = new Quote(100, 87, 42)
    return { link: new URL('http://localhost/a'), quote, line: line() }
  }
}

@Event({ publish: true })
export class Listed {
  constructor(
    readonly id: string,
    readonly lines: Line[],
    private readonly rank: number,
  ) {}

  entityID() {
    return this.id
  }

  toListing() {
    return new Listing(this.id, this.lines, this.rank)
  }
}

@Entity({ authorizeReadEvents: 'all' })
export class Listing {
  constructor(
    readonly id: string,
    readonly lines: Line[],
    readonly rank: number,
  ) {}

  @reduces(Listed)
  static listed(event: Listed): Listing {
    return event.toListing()
  }
}

@Command({ authorize: 'all' })
export class List {
  constructor(
    readonly id: string,
    readonly price: number,
  ) {}

  static async handle({ id, price }: List, register: Register): Promise<void> {
    register.events(new Listed(id, [{ sku: 'x', cost: price }], 1000 - price))
  }
}

@ReadModel({ authorize: 'all', aggregates: true })
export class Offer {
  @nonExposed rank = 0

  constructor(
    readonly id: string,
    readonly lines: Line[],
    readonly bySku: Record<string, Line>,
    readonly postage: Postage[],
    readonly extra: unknown,
  ) {}

  get first(): Record<string, Line> {
    return this.bySku
  }

  @projects(Listing, 'id')
  static project({ id, lines, rank }: Listing): Offer {
    const extra = { quote: new Quote(100, 87, lines[0].cost) }
    return Object.assign(new Offer(id, lines, { x: lines[0] }, [{ carrier: 'post', cost: 3 }], extra), { rank })
  }
}

/** Its hook goes by hidden fields: it drops what costs 8, and sorts by rank. */
@ReadModel({
  authorize: 'all',
  before: [
    (request) => {
      const filters = {
        and: [JSON.parse(JSON.stringify(request.filters)), { not: { lines: { includes: { cost: 8 } } } }],
      }
      return { ...request, filters, sortBy: { rank: 'ASC' } }
    },
  ],
})
export class Pick {
  @nonExposed rank!: number
  id!: string
  lines!: Line[]

  @projects(Listing, 'id')
  static project({ id, lines, rank }: Listing): Pick {
    return { id, lines, rank }
  }
}

@Query({ authorize: 'all' })
export class Search {
  constructor(
    readonly filter?: any,
    readonly sortBy?: any,
  ) {}

  static async handle({ filter, sortBy }: Search): Promise<string[]> {
    const offers = await Varve.readModel(Offer)
      .filter({ ...filter, rank: filter?.rank ?? { gt: 0 } })
      .sortBy(sortBy)
      .search()
    return offers.map(({ id }) => id)
  }
}

@Query({ authorize: 'all' })
export class SearchLines {
  constructor(readonly line: any) {}

  static handle({ line }: SearchLines): Promise<number> {
    const lines: any = { includes: line, not: { includes: { cost: 8 } } }
    return Varve.readModel(Offer).filter({ lines }).count()
  }
}

@Route({ method: 'POST', path: '/offers', authorize: 'all' })
export class PostOffers {
  constructor(
    readonly filter?: any,
    readonly sortBy?: any,
  ) {}

  static handle({ filter, sortBy }: PostOffers, route: RouteContext) {
    return route.list(Offer, { filter, sortBy })
  }
}

@Route({ method: 'GET', path: '/best', authorize: 'all' })
export class GetBest {
  static handle(_: GetBest, route: RouteContext) {
    return route.list(Offer, { filter: { rank: { lt: 994 } }, sortBy: { rank: 'DESC' }, limit: 1 })
  }
}

@Route({ method: 'GET', path: '/line', authorize: 'all' })
export class GetLine {
  static handle(): Line {
    return { sku: 'x', cost: 7 }
  }
}

@Route({ method: 'POST', path: '/line', authorize: 'all' })
export class PostLine {
  static handle(_: PostLine, route: RouteContext) {
    return route.json({ line: line() }, { status: 201 })
  }
}

@Route({ method: 'GET', path: '/clone', authorize: 'all' })
export class GetClone {
  static handle(_: GetClone, route: RouteContext) {
    return route.json(structuredClone(line()))
  }
}

@HealthSensor({ id: 'quotes', name: 'Quotes', enabled: true, details: true })
export class QuoteSensor {
  async health() {
    return { status: HealthStatus.UP, details: { last: new Quote(100, 87, 42) } }
  }
}

Varve.configure('local', (config) => {
  config.sensorConfiguration.health.globalAuthorizer.authorize = 'all'
})
