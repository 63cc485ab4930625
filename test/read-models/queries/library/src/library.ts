import {
  calculatedField,
  Command,
  type CommandInput,
  Entity,
  Event,
  type EventSearchRequest,
  GlobalErrorHandler,
  nonExposed,
  NotAuthorizedError,
  projects,
  Query,
  type QueryEnvelope,
  type QueryInfo,
  ReadModel,
  type ReadModelRequestEnvelope,
  reduces,
  type Register,
  type UserEnvelope,
  type UUID,
  Varve,
} from 'varve'

Varve.configure('local', (config) => {
  config.storedClaims = ['branch']
  config.tokenVerifiers = [
    {
      verify: async (token) => ({ header: {}, payload: { name: token, branch: 'north', secret: 'hunter2' } }),
      toUserEnvelope: ({ payload }) => ({ username: payload.name as string, roles: [], claims: payload }),
    },
  ]
})

@Event
export class Shelved {
  constructor(
    readonly id: UUID,
    readonly title: string,
    readonly owner: string,
    @nonExposed readonly cost: number,
  ) {}

  entityID(): UUID {
    return this.id
  }
}

@Entity({
  authorizeReadEvents: (user, { parameters }: EventSearchRequest) => user?.username === (parameters.entityID ?? 'root'),
})
export class Item {
  constructor(
    readonly id: UUID,
    readonly title: string,
    readonly owner: string,
    readonly cost: number,
  ) {}

  @reduces(Shelved)
  static shelved({ id, title, owner, cost }: Shelved): Item {
    return new Item(id, title, owner, cost)
  }
}

@Entity
export class Ledger {
  constructor(readonly id: UUID) {}
}

function asOwner(input: CommandInput, user?: UserEnvelope): CommandInput {
  if (!user) throw new NotAuthorizedError('Sign in')
  return { ...input, owner: user.username }
}

@Command({ authorize: 'all', before: [asOwner, async (input) => ({ ...input, title: input.title.trim() })] })
export class Shelve {
  constructor(
    readonly id: UUID,
    readonly title: string,
    @nonExposed readonly owner: string,
  ) {}

  static handle({ id, title, owner }: Shelve, register: Register): void {
    register.events(new Shelved(id, title, owner, 7))
  }
}

function ownRows(request: ReadModelRequestEnvelope<Book>): ReadModelRequestEnvelope<Book> {
  request.filters.owner = { eq: request.currentUser?.username }
  return request
}

class Priced {
  @nonExposed readonly cost!: number
}

@ReadModel({ authorize: 'all', before: [ownRows] })
export class Book extends Priced {
  readonly id!: UUID
  readonly title!: string
  override readonly cost: number = 0
  @nonExposed readonly owner!: string
  readonly copies!: { shelf: string; row: number }[]

  @calculatedField({ dependsOn: ['title'] })
  get namesakes(): Promise<number> {
    return Varve.readModel(Book)
      .filter({ title: { eq: this.title } })
      .search()
      .then((books) => books.length)
  }

  @nonExposed
  get margin(): number {
    return this.cost / 2
  }

  @projects(Item, 'id')
  static project(item: Item): Book {
    return { ...item, copies: [{ shelf: 'A', row: 1 }] } as Book
  }
}

@ReadModel({ authorize: 'all', before: [(() => undefined) as never] })
export class Forgetful {
  readonly id!: UUID
}

export class Apology {
  constructor(readonly to: string) {}

  get text(): string {
    return `Sorry, ${this.to}`
  }
}

@Query({ authorize: (user) => user !== undefined, before: [asOwner] })
export class Find {
  readonly title!: string
  @nonExposed readonly owner!: string

  static async handle({ title, owner }: Find, info: QueryInfo): Promise<Book | Apology | undefined> {
    if (title.endsWith('!')) throw new Error(title)
    info.responseHeaders['x-asked-by'] = owner
    return (
      (await Varve.readModel(Book)
        .filter({ title: { eq: title } })
        .searchOne()) ?? new Apology(owner)
    )
  }
}

@Query({})
export class Closed {
  handle(): number {
    return 1
  }
}

@GlobalErrorHandler()
export class Errors {
  static onQueryHandlerError(error: Error, query: QueryEnvelope): Error | undefined {
    return query.value.title === 'quiet!' ? undefined : new Error(`${query.typeName}: ${error.message}`)
  }
}
