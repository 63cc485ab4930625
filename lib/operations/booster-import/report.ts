import { describeStream } from '../../store/stream'
import type { BoosterEvent } from './events'

/** What each kind of finding means, and what to do about it. */
export const explanations = {
  lostValue: 'Booster stored {} in place of a Date, Map, Set or bigint. The value is lost, and {} is kept.',
  missingField: 'A required field has no value. None was made up.',
  wrongType: 'A value is not of its declared type, and is kept as it is.',
  unknownClass: 'Booster stores no class names, and the fields do not tell which class this was.',
  unknownEvent:
    'The app has no reducer for this event. It is kept, and its entity cannot be loaded until there is one.',
  unknownStream: 'The app has no such entity or notification. Its events are kept as they are.',
  newerSchema: 'The app does not know this version of the event. It is kept as it is. Add its @SchemaMigration.',
  unknownVersion: 'Booster did not record the version of a migrated entity. The newest that fits best was taken.',
  moved:
    'Booster migrated an entity to another id or class. The new one has that state, and the old one keeps its own.',
  sameTime: 'Events of one entity have the same createdAt. They are in the order of the file.',
  unfinishedMigration: 'A data migration started and never finished. Unlike Booster, Varve will run it again.',
  erased: 'Left out: the entity has been erased in Varve since this event.',
  deletedSince: 'Deleted in Booster since it was imported. It is deleted here too, by a job of its own.',
  undeletable: 'Deleted in Booster since it was imported, but a migrated state is removed only by erasing its entity.',
  late: 'Held back: a later event of the entity is here already. --append adds it after that one.',
  diverged: "Held back: Varve has written to the entity. --append adds Booster's events after Varve's.",
  tooLarge: 'Held back: the event does not fit in a commit of 400 KB.',
  appended: "Added at the end of its entity's events, which is not the order that Booster has.",
} as const

export type FindingKind = keyof typeof explanations

interface Finding {
  readonly kind: FindingKind
  /** An event's type, the path of a field in it, or a stream's type. */
  readonly subject: string
  count: number
  readonly examples: string[]
}

/** Every event of the source is in one of the four counts. */
export interface Report {
  added: number
  present: number
  /** Deleted in Booster, or erased here. */
  deleted: number
  held: number
  readonly findings: Finding[]
  /** The first of the jobs that delete what Booster has deleted since an earlier import. */
  readonly deletions: string[]
}

/** These keep a report small enough for a task's state, whatever the source holds. */
const limits = { findings: 100, examples: 3, characters: 120, deletions: 100 }

export function emptyReport(): Report {
  return { added: 0, present: 0, deleted: 0, held: 0, findings: [], deletions: [] }
}

export function noteDeletion({ deletions }: Report, job: string): void {
  if (deletions.length < limits.deletions) deletions.push(job)
}

export function note(
  { findings }: Report,
  kind: FindingKind,
  about: string,
  { stream, at }: Pick<BoosterEvent, 'stream' | 'at'>,
): void {
  const find = (subject: string): Finding | undefined =>
    findings.find((it) => it.kind === kind && it.subject === subject)
  const named = about.slice(0, limits.characters)
  const subject = findings.length < limits.findings || find(named) ? named : 'others'
  const finding = find(subject) ?? { kind, subject, count: 0, examples: [] }
  if (finding.count++ === 0) findings.push(finding)
  const example = `${describeStream(stream).slice(0, limits.characters)} at ${at}`
  const { examples } = finding
  if (examples.length < limits.examples && !examples.includes(example)) examples.push(example)
}
