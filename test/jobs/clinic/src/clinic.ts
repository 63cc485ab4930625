import {
  Command,
  DataMigration,
  Entity,
  Event,
  EventHandler,
  ProjectionAction,
  type ProjectionInfo,
  ProjectionInfoReason,
  type ProjectionResult,
  projects,
  ReadModel,
  reduces,
  type Register,
  sequencedBy,
  type UUID,
  VarveDataMigrationFinished,
} from 'varve'

type Hook = (register: Register) => unknown

export const script: { command?: Hook; first?: Hook; second?: Hook; fails?: boolean; seen: string[] } = { seen: [] }

@Command({ authorize: 'all' })
export class Run {
  static async handle(_: Run, register: Register): Promise<unknown> {
    return script.command?.(register)
  }
}

@Event
export class Noted {
  constructor(
    readonly id: UUID,
    readonly note: string,
  ) {}

  entityID(): UUID {
    return this.id
  }
}

@Entity({ authorizeReadEvents: 'all' })
export class Patient {
  readonly ward = 'north'

  constructor(
    readonly id: UUID,
    readonly notes: string[],
  ) {}

  @reduces(Noted)
  static noted({ id, note }: Noted, patient?: Patient): Patient {
    return new Patient(id, [...(patient?.notes ?? []), note])
  }
}

@ReadModel({ authorize: 'all', indexes: [{ by: 'latest' }] })
export class Chart {
  constructor(
    readonly id: UUID,
    readonly notes: string[],
    readonly latest: string,
    readonly updates: number,
  ) {}

  @projects(Patient, 'id')
  static project({ id, notes }: Patient, chart?: Chart): Chart {
    if (script.fails) throw new Error(`Cannot chart ${notes.join()}`)
    return new Chart(id, notes, notes.at(-1) ?? '', (chart?.updates ?? 0) + 1)
  }
}

@ReadModel({ authorize: 'all' })
export class Entry {
  constructor(
    readonly id: UUID,
    @sequencedBy readonly number: number,
    readonly note: string,
  ) {}

  @projects(Patient, 'id')
  static project({ id, notes }: Patient): Entry {
    return new Entry(id, notes.length, notes.at(-1) ?? '')
  }
}

@ReadModel({ authorize: 'all' })
export class Ward {
  constructor(
    readonly id: UUID,
    readonly latest: Map<string, string | undefined>,
  ) {}

  @projects(Patient, 'ward', 'project')
  static project(patient: Patient, ward?: Ward, info?: ProjectionInfo): ProjectionResult<Ward> {
    const latest = new Map(ward?.latest)
    if (info?.reason === ProjectionInfoReason.ENTITY_DELETED) latest.delete(patient.id)
    else latest.set(patient.id, patient.notes.at(-1))
    return latest.size > 0 ? new Ward(patient.ward, latest) : ProjectionAction.Delete
  }
}

@EventHandler(Noted)
export class Review {
  static handle({ note }: Noted): void {
    if (script.fails) throw new Error(`Cannot review ${note}`)
    script.seen.push(note)
  }
}

@DataMigration({ order: 2 })
export class Annex {
  static async start(register: Register): Promise<void> {
    await script.second?.(register)
    register.events(new VarveDataMigrationFinished('Annex'))
  }
}

@DataMigration({ order: 1 })
export class Tidy {
  static async start(register: Register): Promise<void> {
    await script.first?.(register)
    register.events(new VarveDataMigrationFinished('Tidy'))
  }
}

@EventHandler(VarveDataMigrationFinished)
export class OnMigrated {
  static handle({ name }: VarveDataMigrationFinished): void {
    script.seen.push(`finished ${name}`)
  }
}
