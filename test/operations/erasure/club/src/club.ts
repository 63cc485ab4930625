import {
  Command,
  Entity,
  Event,
  EventHandler,
  type FilterFor,
  GlobalErrorHandler,
  ProjectionAction,
  type ProjectionInfo,
  ProjectionInfoReason,
  type ProjectionResult,
  projects,
  ReadModel,
  reduces,
  type Register,
} from 'varve'

export const script: {
  command?: (register: Register) => unknown
  reducer?: (event: Enrolled) => void
  squad?: (player: Player, removal: boolean, row?: Squad) => void
  handler?: (event: Enrolled) => unknown
  poster?: (id: string) => Promise<string>
  flyer?: () => Promise<string>
  ignoresErrors?: boolean
} = {}

const isRemoval = (info?: ProjectionInfo): boolean => info?.reason === ProjectionInfoReason.ENTITY_DELETED

@Command({ authorize: 'all' })
export class Run {
  static async handle(_: Run, register: Register): Promise<unknown> {
    return script.command?.(register)
  }
}

@Command({ authorize: 'all', serializable: false })
export class RunOnce extends Run {}

/** Each field makes the player join a row of another read model. */
export interface Links {
  readonly squad?: string
  readonly email?: string
  readonly guestbook?: string
  readonly league?: string
  readonly desk?: string
  readonly padding?: string
}

@Event
export class Enrolled {
  constructor(
    readonly id: string,
    readonly name: string,
    readonly links: Links,
  ) {}

  entityID(): string {
    return this.id
  }
}

@Entity
export class Player {
  constructor(
    readonly id: string,
    readonly name: string,
    readonly squad?: string,
    readonly email?: string,
    readonly guestbook?: string,
    readonly league?: string,
    readonly desk?: string,
  ) {}

  @reduces(Enrolled)
  static enrolled(event: Enrolled): Player {
    script.reducer?.(event)
    const { squad, email, guestbook, league, desk } = event.links
    return new Player(event.id, event.name, squad, email, guestbook, league, desk)
  }
}

@ReadModel({ authorize: 'all' })
export class Squad {
  constructor(
    readonly id: string,
    readonly names: Map<string, string>,
    /** Shows an un-projection that ran twice. */
    readonly departures: number,
  ) {}

  @projects(Player, 'squad', 'project')
  static project(player: Player, row?: Squad, info?: ProjectionInfo): Squad {
    script.squad?.(player, isRemoval(info), row)
    const names = new Map(row?.names)
    if (isRemoval(info)) names.delete(player.id)
    else names.set(player.id, player.name)
    return new Squad(player.squad as string, names, (row?.departures ?? 0) + Number(isRemoval(info)))
  }
}

/** Its key is personal data. */
@ReadModel({ authorize: 'all' })
export class Mailbox {
  constructor(readonly id: string) {}

  @projects(Player, 'email', 'project')
  static project({ email, name }: Player, _?: Mailbox, info?: ProjectionInfo): ProjectionResult<Mailbox> {
    return isRemoval(info) || name === 'left' ? ProjectionAction.Delete : new Mailbox(email as string)
  }
}

/** Its un-projection looks whose the row is. */
@ReadModel({ authorize: 'all' })
export class Desk {
  constructor(
    readonly id: string,
    readonly player: string,
    readonly name: string,
  ) {}

  @projects(Player, 'desk', 'project')
  static project({ id, desk, name }: Player, row?: Desk, info?: ProjectionInfo): ProjectionResult<Desk> {
    if (!isRemoval(info)) return new Desk(desk as string, id, name)
    return row?.player === id ? ProjectionAction.Delete : ProjectionAction.Skip
  }
}

@Event
export class Scheduled {
  constructor(readonly id: string) {}

  entityID(): string {
    return this.id
  }
}

@Entity
export class Match {
  constructor(readonly id: string) {}

  @reduces(Scheduled)
  static scheduled({ id }: Scheduled): Match {
    return new Match(id)
  }
}

/** Projects no player, and may look one up. */
@ReadModel({ authorize: 'all' })
export class Poster {
  constructor(
    readonly id: string,
    readonly text?: string,
  ) {}

  @projects(Match, 'id')
  static async project({ id }: Match): Promise<Poster> {
    return new Poster(id, await script.poster?.(id))
  }
}

/** May copy from a poster. */
@ReadModel({ authorize: 'all' })
export class Flyer {
  constructor(
    readonly id: string,
    readonly text?: string,
  ) {}

  @projects(Match, 'id')
  static async project({ id }: Match): Promise<Flyer> {
    return new Flyer(id, await script.flyer?.())
  }
}

/** Has no un-projection. */
@ReadModel({ authorize: 'all' })
export class Guestbook {
  constructor(
    readonly id: string,
    readonly names: string[],
  ) {}

  @projects(Player, 'guestbook')
  static project({ guestbook, name }: Player, row?: Guestbook): Guestbook {
    return new Guestbook(guestbook as string, [...(row?.names ?? []), name])
  }
}

@ReadModel({ authorize: 'all' })
export class League {
  constructor(
    readonly id: string,
    readonly names: string[],
  ) {}

  @projects(Player, ({ league }): FilterFor<League> | undefined => (league ? { id: { eq: league } } : undefined))
  static project({ league, name }: Player, _: unknown, row?: League): League {
    return new League(league as string, [...(row?.names ?? []), name])
  }
}

@EventHandler(Enrolled)
export class Welcome {
  static async handle(event: Enrolled): Promise<void> {
    await script.handler?.(event)
  }
}

@GlobalErrorHandler()
export class Errors {
  static async onProjectionError(error: Error): Promise<Error | undefined> {
    return script.ignoresErrors ? undefined : error
  }
}
