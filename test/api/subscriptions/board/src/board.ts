import {
  Command,
  Entity,
  Event,
  nonExposed,
  ProjectionAction,
  projects,
  ReadModel,
  type ReadModelRequestEnvelope,
  reduces,
  type Register,
  type UUID,
  Varve,
} from 'varve'

// The token `good.ada.1700000000` is Ada's, and expires at that second.
Varve.configure('local', (config) => {
  config.tokenVerifiers = [
    {
      async verify(token) {
        const [verdict, sub, exp] = token.split('.')
        if (verdict !== 'good') throw new Error('A bad token')
        return { header: {}, payload: { sub, exp: exp ? Number(exp) : undefined } }
      },
      toUserEnvelope: ({ payload }) => ({ username: String(payload.sub), roles: [], claims: payload }),
    },
  ]
})

export class Content {
  constructor(
    readonly text: string = '',
    readonly stars: number = 0,
    readonly tags: string[] = [],
    readonly due: Date = new Date(0),
  ) {}
}

@Event
export class Written {
  constructor(
    readonly id: UUID,
    readonly owner: string,
    readonly content: Content,
  ) {}

  entityID(): UUID {
    return this.id
  }
}

@Entity
export class Card {
  constructor(
    readonly id: UUID,
    readonly owner: string,
    readonly content: Content,
  ) {}

  @reduces(Written)
  static written({ id, owner, content }: Written): Card {
    return new Card(id, owner, content)
  }
}

@Command({ authorize: 'all' })
export class Write {
  constructor(
    readonly id: UUID,
    readonly content: Content,
  ) {}

  static handle({ id, content }: Write, register: Register): string {
    const owner = register.currentUser?.username ?? 'nobody'
    register.events(new Written(id, owner, content))
    return owner
  }
}

@ReadModel({ authorize: 'all' })
export class Note {
  @nonExposed readonly secret: string = 'hidden'

  constructor(
    readonly id: UUID,
    readonly text: string,
    readonly stars: number,
    readonly tags: string[],
    readonly due: Date,
  ) {}

  get loud(): string {
    return this.text.toUpperCase()
  }

  @projects(Card, 'id')
  static fromCard({ id, content: { text, stars, tags, due } }: Card): Note | ProjectionAction {
    return text === 'delete' ? ProjectionAction.Delete : new Note(id, text, stars, tags, due)
  }
}

function onlyOwn(request: ReadModelRequestEnvelope): ReadModelRequestEnvelope {
  const own = { owner: { eq: request.currentUser?.username ?? '' } }
  return { ...request, filters: { and: [request.filters, own] } as never }
}

@ReadModel({ authorize: 'all', before: [onlyOwn] })
export class OwnNote {
  constructor(
    readonly id: UUID,
    readonly owner: string,
  ) {}

  @projects(Card, 'id')
  static fromCard({ id, owner }: Card): OwnNote {
    return new OwnNote(id, owner)
  }
}

@ReadModel({ authorize: 'all' })
export class Ratings {
  constructor(
    readonly id: UUID,
    readonly stars: number,
  ) {}

  @projects(Card, 'id')
  static fromCard({ id, content }: Card): Ratings {
    return new Ratings(id, content.stars)
  }
}

@ReadModel()
export class Draft {
  constructor(readonly id: UUID) {}

  @projects(Card, 'id')
  static fromCard({ id }: Card): Draft {
    return new Draft(id)
  }
}
