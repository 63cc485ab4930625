import { Command, Entity, Event, EventHandler, field, projects, ReadModel, reduces, type Register } from 'varve'

// The app that wrote ../../format-1.jsonl.

export const outside = { isDown: false, filed: [] as unknown[] }

export class Money {
  constructor(readonly cents: bigint) {}
}

/** One of each kind of value that the codec tags. */
export const everyTag = {
  money: new Money(5n),
  date: new Date('2026-01-31T00:00:00Z'),
  set: new Set(['a']),
  map: new Map([['key', 1]]),
  list: [undefined, NaN, Infinity, -0],
  buffer: Buffer.from('buffer'),
  bytes: Uint8Array.of(1, 2),
  $dollar: '茶',
}

@Event
export class Filed {
  constructor(
    readonly id: string,
    readonly value: unknown,
  ) {}

  entityID(): string {
    return this.id
  }
}

@Command({ authorize: 'all' })
export class File {
  @field() readonly id!: string
  @field() readonly value!: string

  static async handle({ id, value }: File, register: Register): Promise<string> {
    register.events(new Filed(id, value === 'every tag' ? everyTag : value))
    return `filed ${value}`
  }
}

@Entity
export class Dossier {
  constructor(
    readonly id: string,
    readonly shelf: string,
    readonly values: unknown[],
  ) {}

  @reduces(Filed)
  static filed({ id, value }: Filed, dossier?: Dossier): Dossier {
    return new Dossier(id, 'top', [...(dossier?.values ?? []), value])
  }
}

@ReadModel({ authorize: 'all', indexes: [{ by: 'shelf', sort: 'size' }] })
export class Card {
  @field() readonly id!: string
  @field() readonly shelf!: string
  @field() readonly size!: number

  @projects(Dossier, 'id')
  static project({ id, shelf, values }: Dossier): Card {
    return { id, shelf, size: values.length }
  }
}

/** Counts each projection, so one that ran twice would show. */
@ReadModel({ authorize: 'all' })
export class Shelf {
  @field() readonly id!: string
  @field() readonly changes!: number

  @projects(Dossier, 'shelf')
  static project({ shelf }: Dossier, row?: Shelf): Shelf {
    return { id: shelf, changes: (row?.changes ?? 0) + 1 }
  }
}

@EventHandler(Filed)
export class TellOutside {
  static async handle({ value }: Filed): Promise<void> {
    if (outside.isDown) throw new Error('The outside is down.')
    outside.filed.push(value)
  }
}
