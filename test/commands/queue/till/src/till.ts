import {
  Command,
  Entity,
  Event,
  reduces,
  type Register,
  Role,
  Route,
  type RouteContext,
  SchemaMigration,
  toVersion,
  type UUID,
  Varve,
  VarveError,
  type VarveConfig,
} from 'varve'

// A token is its user's name, and only `boss` has a role.
function configure(config: VarveConfig): void {
  config.enableCommandQueue = true
  config.tokenVerifiers = [
    {
      async verify(token) {
        if (token === 'expired') throw Object.assign(new Error('Expired'), { name: 'TokenExpiredError' })
        return { header: {}, payload: { sub: token } }
      },
      toUserEnvelope: ({ payload }) => ({
        username: String(payload.sub),
        roles: payload.sub === 'boss' ? ['Boss'] : [],
        claims: {},
      }),
    },
  ]
}
Varve.configure('local', configure)
Varve.configure('production', configure)

/** For a test in the same process. */
export const script: { ring?: (command: Ring) => unknown } = {}

@Role()
export class Boss {}

@Event
export class Rung {
  constructor(
    readonly tillId: UUID,
    readonly cents: number,
  ) {}

  entityID(): UUID {
    return this.tillId
  }
}

@Entity
export class Till {
  constructor(
    readonly id: UUID,
    readonly amounts: number[],
  ) {}

  @reduces(Rung)
  static rung({ tillId, cents }: Rung, till?: Till): Till {
    return new Till(tillId, [...(till?.amounts ?? []), cents])
  }
}

const runs = new Map<string, number>()

@Command({ authorize: 'all' })
export class Ring {
  constructor(
    readonly tillId: UUID,
    readonly cents: number,
    /** How many of its first runs fail in a way that may pass. */
    readonly failures = 0,
    readonly memo?: string,
  ) {}

  static async handle(command: Ring, register: Register): Promise<number> {
    const { tillId, cents, failures, memo } = command
    await script.ring?.(command)
    const run = (runs.get(`${tillId} ${cents}`) ?? 0) + 1
    runs.set(`${tillId} ${cents}`, run)
    if (run <= failures) throw new VarveError('The bank is closed.', 'UnavailableError')
    if (cents < 0) throw new VarveError(memo ?? 'No refunds.', 'NoRefunds')
    register.events(new Rung(tillId, cents))
    return cents
  }
}

export class RingV1 {
  constructor(
    readonly tillId: UUID,
    readonly euros: number,
  ) {}
}

@SchemaMigration(Ring)
export class RingMigration {
  @toVersion(2, { fromSchema: RingV1, toSchema: Ring })
  toCents({ tillId, euros }: RingV1): Ring {
    return new Ring(tillId, euros * 100)
  }
}

@Command({ authorize: [Boss] })
export class Float {
  constructor(readonly tillId: UUID) {}

  static handle({ tillId }: Float, register: Register): void {
    register.events(new Rung(tillId, 5000))
  }
}

@Command({ authorize: 'all' })
export class Count {
  constructor(readonly tillId: UUID) {}

  static async handle({ tillId }: Count): Promise<number[]> {
    return (await Varve.entity(Till, tillId))?.amounts ?? []
  }
}

@Command({ authorize: 'all' })
export class Print {
  constructor(readonly length: number) {}

  static handle({ length }: Print): string {
    return 'x'.repeat(length)
  }
}

@Route({ method: 'POST', path: '/send/:command', authorize: 'all' })
export class Send {
  constructor(
    readonly command: 'Ring' | 'Float',
    readonly input: unknown,
  ) {}

  static async handle({ command, input }: Send, route: RouteContext): Promise<object> {
    return { result: await route.dispatch({ Ring, Float }[command] as typeof Float, input as Float) }
  }
}
