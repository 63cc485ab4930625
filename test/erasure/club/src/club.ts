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
  ) {}

  @reduces(Enrolled)
  static enrolled(event: Enrolled): Player {
    script.reducer?.(event)
    const { squad, email, guestbook, league } = event.links
    return new Player(event.id, event.name, squad, email, guestbook, league)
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
  static project({ email }: Player, _?: Mailbox, info?: ProjectionInfo): ProjectionResult<Mailbox> {
    return isRemoval(info) ? ProjectionAction.Delete : new Mailbox(email as string)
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
