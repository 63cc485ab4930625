import type { VarveConfig } from '../../../lib/model/config/config'
import type { Domain } from '../../../lib/model/manifest/manifest'
import { sweep } from '../../../lib/operations/runner'
import type { Store } from '../../../lib/store/store'
import { itemsOf, memoryStore } from '../../operations/rebuild/harness'
import { openApp } from '../../support/app'
import { testClock } from '../../support/clock'
import { loadDomain, writeApp } from '../../support/domain'

export interface Edits {
  /** What a visit is worth. It is a constant in another file than the reducer. */
  points?: number
  /** Visits have an optional fee, which the reducer takes off. */
  fee?: boolean
  /** What the projection into Score writes before the points. */
  label?: string
  index?: boolean
  /** Score is at version 2 of its class. */
  migrated?: boolean
  /** There is a read model Copy. */
  copy?: boolean
  /** There is a read model Note, which joins by the note and has no un-projection. */
  notes?: boolean
  /** The projection into Score throws. */
  broken?: boolean
  /** Cards have another event. */
  bonus?: boolean
  /** Further classes. */
  more?: string
  /** The projection into Seat throws for this name. */
  refused?: string
}

/** The files of one app, as its team has edited it. */
export function schoolFiles({ points = 1, label = '', more = '', ...edits }: Edits = {}): Record<string, string> {
  return {
    'src/rules.ts': `export const POINTS = ${points}`,
    'src/cards.ts': `
      import { Command, Entity, Event, projects, ReadModel, reduces, Register, SchemaMigration, toVersion, Varve } from 'varve'
      import { POINTS } from './rules'
      ${more}

      @Event export class Visited {
        constructor(readonly id: string, readonly note: string${edits.fee ? ', readonly fee?: number' : ''}) {}
        entityID() { return this.id }
      }
      ${edits.bonus ? '@Event export class Rewarded { constructor(readonly id: string) {} entityID() { return this.id } }' : ''}

      @Entity export class Card {
        constructor(readonly id: string, readonly points: number, readonly note: string) {}
        @reduces(Visited) static visited(event: Visited, card?: Card) {
          return new Card(event.id, (card?.points ?? 0) + POINTS${edits.fee ? ' - (event.fee ?? 0)' : ''}, event.note)
        }
        ${edits.bonus ? '@reduces(Rewarded) static rewarded(_: Rewarded, card: Card) { return new Card(card.id, card.points + 100, card.note) }' : ''}
      }

      @ReadModel({ authorize: 'all'${edits.index ? ", indexes: [{ by: 'text' }]" : ''} }) export class Score {
        constructor(readonly id: string, readonly text: string, readonly updates: number) {}
        @projects(Card, 'id') static project(card: Card, row?: Score) {
          ${edits.broken ? "if (card.points > 0) throw new Error('Broken')" : ''}
          return new Score(card.id, '${label}' + card.points, (row?.updates ?? 0) + 1)
        }
      }
      ${
        edits.migrated
          ? `class ScoreV1 { constructor(readonly id: string, readonly text: string, readonly updates: number) {} }
            class ScoreV2 extends Score {}
            @SchemaMigration(Score) export class ScoreMigration {
              @toVersion(2, { fromSchema: ScoreV1, toSchema: ScoreV2 })
              async same(old: ScoreV1) { return new ScoreV2(old.id, old.text, old.updates) }
            }`
          : ''
      }
      ${
        edits.copy
          ? `@ReadModel({ authorize: 'all' }) export class Copy {
              constructor(readonly id: string, readonly note: string, readonly points: number) {}
              @projects(Card, 'id') static project(card: Card) { return new Copy(card.id, card.note, card.points) }
            }`
          : ''
      }
      ${
        edits.notes
          ? `@ReadModel({ authorize: 'all' }) export class Note {
              constructor(readonly id: string) {}
              @projects(Card, 'note') static project(card: Card) { return new Note(card.note) }
            }`
          : ''
      }

      @Command({ authorize: 'all' }) export class Visit {
        constructor(readonly id: string, readonly times: number = 1, readonly note: string = '', readonly fee?: number) {}
        static handle({ id, times, note, fee }: Visit, register: Register) {
          for (let visit = 0; visit < times; visit++) register.events(new Visited(id, note${edits.fee ? ', fee' : ''}))
        }
      }
      ${edits.bonus ? "@Command({ authorize: 'all' }) export class Reward { constructor(readonly id: string) {} handle(register: Register) { register.events(new Rewarded(this.id)) } }" : ''}

      @Command({ authorize: 'all' }) export class Points {
        constructor(readonly id: string) {}
        static async handle({ id }: Points): Promise<number> { return (await Varve.entity(Card, id))?.points ?? 0 }
      }`,
    'src/courses.ts': `
      import { Command, Entity, Event, ProjectionAction, projects, ReadModel, reduces, Register } from 'varve'

      @Event export class Named { constructor(readonly id: string, readonly name: string) {} entityID() { return this.id } }
      @Event export class Enrolled { constructor(readonly id: string, readonly courseId: string) {} entityID() { return this.id } }

      @Entity export class Course {
        constructor(readonly id: string, readonly name: string) {}
        @reduces(Named) static named({ id, name }: Named) { return new Course(id, name) }
      }
      @Entity export class Enrolment {
        constructor(readonly id: string, readonly courseId: string) {}
        @reduces(Enrolled) static enrolled({ id, courseId }: Enrolled) { return new Enrolment(id, courseId) }
      }

      @ReadModel({ authorize: 'all', indexes: [{ by: 'courseId' }] }) export class Seat {
        constructor(readonly id: string, readonly courseId: string, readonly names: string[]) {}
        @projects(Enrolment, 'id') static enrol({ id, courseId }: Enrolment) { return new Seat(id, courseId, []) }
        @projects(Course, (course: Course) => ({ courseId: { eq: course.id } }))
        static rename(course: Course, _: unknown, seat?: Seat) {
          ${edits.refused ? `if (course.name === '${edits.refused}') throw new Error('Refused')` : ''}
          return seat ? new Seat(seat.id, seat.courseId, [...seat.names, course.name]) : ProjectionAction.Skip
        }
      }

      @ReadModel({ authorize: 'all' }) export class Roll {
        constructor(readonly id: string, readonly students: string[]) {}
        @projects(Course, 'id') static open({ id }: Course, roll?: Roll) { return roll ?? new Roll(id, []) }
        @projects(Enrolment, 'courseId') static enrol({ id }: Enrolment, roll?: Roll) {
          return roll ? new Roll(roll.id, [...roll.students, id]) : ProjectionAction.Skip
        }
      }

      @Command({ authorize: 'all' }) export class Name {
        constructor(readonly ids: string[], readonly name: string) {}
        handle(register: Register) { register.events(this.ids.map((id) => new Named(id, this.name))) }
      }
      @Command({ authorize: 'all' }) export class Open {
        constructor(readonly id: string, readonly students: string[]) {}
        handle(register: Register) {
          register.events([...this.students.map((id) => new Enrolled(id, this.id)), new Named(this.id, 'opened')])
        }
      }
      @Command({ authorize: 'all' }) export class Enrol {
        constructor(readonly id: string, readonly courseId: string) {}
        handle(register: Register) { register.events(new Enrolled(this.id, this.courseId)) }
      }`,
  }
}

const domains = new Map<string, Promise<Domain>>()

function domainOf(edits: Edits): Promise<Domain> {
  const key = JSON.stringify(edits)
  if (!domains.has(key)) {
    domains.set(
      key,
      loadDomain(writeApp(schoolFiles(edits))).then(({ domain }) => domain),
    )
  }
  return domains.get(key)!
}

export const minutes = 60_000

/** One store, with one clock and one stream, for any number of versions of the app. They wait for deploys as on AWS. */
export function openSchool(store: Store = memoryStore(), { automatic = false } = {}) {
  const clock = testClock({ skipsWaits: true })
  const delivered = new Set<string>()

  async function deploy(edits: Edits = {}, through = store) {
    const configure = (config: VarveConfig) => void (config.rebuildStaleReadModels = automatic)
    const app = openApp(await domainOf(edits), through, { clock, configure, deployGrace: 5 * minutes })
    const ask = (request: any): Promise<any> => app.operate(request, app.invocation().deadline)

    /** Gives this version the records that none has taken. Returns how many it hands back. */
    async function project(): Promise<number> {
      const fresh = (await app.records()).filter(({ id }) => !delivered.has(id))
      const again = await app.deliver(fresh)
      for (const { id } of fresh) if (!again.includes(id)) delivered.add(id)
      return again.length
    }

    /** Runs the stream and the jobs function for some minutes. */
    async function runFor(count: number, step = 1): Promise<void> {
      for (let minute = 0; minute < count; minute += step) {
        await project()
        await sweep(app.runtime, clock.now() + 15 * minutes)
        await app.runJobs()
        clock.pass(step * minutes)
      }
    }

    return {
      ...app,
      ask,
      project,
      runFor,
      /** Commits at a later time than all before, and projects that. */
      async send(name: string, input: object) {
        clock.pass(5)
        await app.command(name, input)
        await project()
      },
      report: async (name: string) => (await ask({ operation: 'listReadModels' })).find((it: any) => it.name === name),
      jobs: async (): Promise<any[]> => (await ask({ operation: 'listJobs' })).toReversed(),
    }
  }

  const snapshots = async () =>
    (await itemsOf(store, 'views')).filter(({ pk, data }) => pk.startsWith('snapshot#') && data)
  return { store, clock, deploy, snapshots }
}
