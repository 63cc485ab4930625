import {
  Command,
  Entity,
  Event,
  EventHandler,
  getLogger,
  nonExposed,
  projects,
  ReadModel,
  reduces,
  type Register,
  trace,
  type UUID,
  Varve,
} from 'varve'

@Event({ publish: true })
export class Sent {
  constructor(
    readonly id: UUID,
    readonly text: string,
    readonly at = new Date(0),
    @nonExposed readonly postage = 5,
  ) {}

  entityID(): UUID {
    return this.id
  }
}

@Event
export class Weighed {
  constructor(readonly id: UUID) {}

  entityID(): UUID {
    return this.id
  }
}

@Entity
export class Letter {
  constructor(readonly id: UUID) {}

  @reduces(Sent)
  @reduces(Weighed)
  static reduce({ id }: Sent | Weighed): Letter {
    return new Letter(id)
  }
}

class Scales {
  @trace('WEIGH', 'In grams')
  static weigh(text: string): number {
    if (text === 'anvil') throw new TypeError('Too heavy')
    return text.length
  }
}

@Command({ authorize: 'all' })
export class Send {
  constructor(
    readonly id: UUID,
    readonly text: string,
  ) {}

  static async handle({ id, text }: Send, register: Register): Promise<number> {
    await Varve.entity(Letter, id)
    register.events(new Weighed(id), new Sent(id, text))
    return Scales.weigh(text) + 1
  }
}

@ReadModel({ authorize: 'all' })
export class Outbox {
  constructor(readonly id: UUID) {}

  @projects(Letter, 'id')
  static project({ id }: Letter): Outbox {
    return new Outbox(id)
  }
}

@EventHandler(Sent)
export class Announce {
  static handle({ id }: Sent): void {
    getLogger(Varve.config, 'Announce').info(`Sent ${id}`, { count: 1n })
  }
}
