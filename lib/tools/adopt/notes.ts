import type { Problem } from '../../model/model-error'

/** Why a place needs a look, the most urgent first. */
const topics = {
  commands: [
    'Commands that may run more than once',
    'A handler runs again if an entity that it read changes first. Give each effect an idempotency key.',
  ],
  handlers: [
    'Event handlers that may run more than once',
    'They run again after a failure or a conflict. Give each effect an idempotency key.',
  ],
  projections: [
    'Projections that read the previous row',
    'They now run after every event, never once for a batch. Check what they count, add or append.',
  ],
  impure: [
    'Reducers and projections that are not pure',
    'They run again on a load, a retry or a rebuild. Put what varies in the event, and effects in a handler.',
  ],
  flushes: [
    'Handlers that flush',
    'After a flush, a conflict fails a command with PartialCommitError. Give a flush a key if a retry may make other ones.',
  ],
  unread: [
    'Commands with side effects, which seem to read no entity',
    'A conflict runs them again only if they do read one.',
  ],
  rockets: ['Rockets', 'Varve runs none. Replace each with a plugin, or with a CDK construct.'],
  manual: ['Left for you to change', 'These have no sure translation.'],
  kept: ['Still imported from varve/booster or varve/magek', 'They work as they are. Each is listed once.'],
} as const

export interface Note extends Problem {
  readonly topic: keyof typeof topics
}

export function describeNotes(notes: readonly Note[]): string[] {
  return Object.entries(topics).flatMap(([topic, [heading, advice]]) => {
    const own = notes.filter((note) => note.topic === topic)
    const lines = (topic === 'kept' ? onceEach(own) : own).map(({ at, message }) => `  ${at}: ${message}`)
    return lines.length > 0 ? ['', `${heading}. ${advice}`, ...new Set(lines)] : []
  })
}

function onceEach(notes: readonly Note[]): Note[] {
  return notes.filter(({ message }, index) => notes.findIndex((it) => it.message === message) === index)
}
