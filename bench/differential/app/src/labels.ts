// The rarer ways to write a type, and a projection whose join key changes.
import { Booster, Command, Entity, Event, Projects, Query, ReadModel, Reduces } from '@boostercloud/framework-core'
import { ProjectionResult, Register, UUID } from '@boostercloud/framework-types'
import { Item, Locker, Stage } from './common'

export class Paper {
  public constructor(readonly colour: string) {}
}

export class Sticker extends Paper {
  public glossy?: boolean
}

export class Design {
  public constructor(
    readonly sticker: Sticker,
    readonly lines: ReadonlyArray<string>,
    readonly note: string | null,
    readonly stage?: Stage,
    readonly items?: Item[],
    readonly gaps?: Array<number | undefined>,
    readonly code?: string | number,
    readonly part?: Partial<Item>,
    readonly flags?: boolean[],
  ) {}
}

@Event
export class LabelPrinted {
  public constructor(
    readonly id: UUID,
    readonly shelfId: UUID,
    readonly design: Design,
  ) {}

  public entityID(): UUID {
    return this.id
  }
}

@Command({ authorize: 'all' })
export class PrintLabel {
  public constructor(
    readonly id: UUID,
    readonly shelfId: UUID,
    readonly design: Design,
    // Booster has no schema if a read model holds one of these.
    readonly corner: [number, number],
    readonly margins: { top: number },
    readonly copies: number = 1,
  ) {}

  public static async handle(
    { id, shelfId, design, corner, margins, copies }: PrintLabel,
    register: Register,
  ): Promise<number[]> {
    register.events(new LabelPrinted(id, shelfId, design))
    return [copies, ...corner, margins.top]
  }
}

@Entity({ authorizeReadEvents: 'all' })
export class Label {
  public constructor(
    public id: UUID,
    readonly shelfId: UUID,
    readonly design: Design,
  ) {}

  @Reduces(LabelPrinted)
  public static printed({ id, shelfId, design }: LabelPrinted): Label {
    return new Label(id, shelfId, design)
  }
}

@ReadModel({ authorize: 'all' })
export class Shelf {
  public constructor(
    public id: UUID,
    readonly design: Design,
  ) {}

  public get lineCount(): Promise<number> {
    return Promise.resolve(this.design.lines.length)
  }

  @Projects(Label, 'shelfId')
  public static fromLabel({ shelfId, design }: Label): ProjectionResult<Shelf> {
    return new Shelf(shelfId, design)
  }
}

@Query({ authorize: 'all' })
export class FindShelf {
  public constructor(readonly colour: string) {}

  public static async handle({ colour }: FindShelf): Promise<Shelf | undefined> {
    return Booster.readModel(Shelf)
      .filter({ design: { sticker: { colour: { eq: colour } } } })
      .searchOne()
  }
}

@Query({ authorize: 'all' })
export class Whereabouts {
  public static async handle(): Promise<Array<Locker | Paper>> {
    return [new Locker(1), new Paper('red')]
  }
}
