import { Command, Entity, Event, type ProjectionResult, projects, ReadModel, reduces, Register, UUID } from 'varve'

@Event
export class CardIssued {
  constructor(
    readonly cardId: UUID,
    readonly holder: string,
  ) {}

  entityID(): UUID {
    return this.cardId
  }
}

@Entity
export class Card {
  constructor(
    readonly id: UUID,
    readonly holder: string,
  ) {}

  @reduces(CardIssued)
  static issued(event: CardIssued): Card {
    return new Card(event.cardId, event.holder)
  }
}

@ReadModel({ authorize: 'all', indexes: [{ by: 'holder' }] })
export class CardView {
  constructor(
    readonly id: UUID,
    readonly holder: string,
  ) {}

  @projects(Card, 'id')
  static project(card: Card): ProjectionResult<CardView> {
    return new CardView(card.id, card.holder)
  }
}

@Command({ authorize: 'all' })
export class IssueCard {
  constructor(
    readonly cardId: UUID,
    readonly holder: string,
  ) {}

  static async handle(command: IssueCard, register: Register): Promise<string> {
    register.events(new CardIssued(command.cardId, command.holder))
    return command.holder
  }
}
