import { isDeepStrictEqual } from 'node:util'
import { ModelError, type Problem } from '../../model/model-error'
import type { DeclaredEvent, EventShapes } from '../../model/stored-shapes'
import type { AppDescription } from '../description'
import type { Waiting } from '../source/waiting'
import { reviewCommands } from './commands'
import { readRecord, RECORD_FILE, type ShapeRecord, writeRecord } from './record'
import { versionProblems } from './versions'

/**
 * What a build does about the record of the shapes of events, and of commands that can wait.
 *
 * - `check` fails on a change that would misread stored ones, and writes nothing.
 * - `warn` lets that change pass with a warning, and writes nothing.
 * - `update` fails like `check`, and records any other change.
 * - `accept` records whatever the code declares.
 */
export type GuardMode = 'check' | 'warn' | 'update' | 'accept'

export interface Verdict {
  readonly warnings: readonly Problem[]
  /** How the record stands to the code afterwards. */
  readonly record: 'current' | 'behind' | 'written'
}

const wayOut = 'If no store that you keep has such an event, run `varve build --accept-shapes`.'

/** One record serves all environments, so what it says of the `dormant` classes is left to those that have them. */
export function guardShapes(
  directory: string,
  description: AppDescription,
  mode: GuardMode,
  dormant: readonly string[] = [],
  waiting: Waiting = { timed: [], hasQueue: false },
): Verdict {
  const record = readRecord(directory)
  const recorded = record.events
  const commands = reviewCommands(record.commands, description, waiting, dormant)
  const declared = new Map(Object.entries(structuredClone(description.storedEvents)))
  const kept = Object.entries(recorded).filter(([name]) => dormant.includes(name) && !declared.has(name))
  const ofEvents = Object.entries(recorded)
    .filter(([name]) => !kept.some(([other]) => other === name))
    .flatMap(([name, stored]) => problemsWith(name, stored, declared.get(name), description))
    .map(({ at, message }) => ({ at, message: `${message} ${wayOut}` }))
  const problems = [...ofEvents, ...commands.problems]
  if (problems.length > 0 && mode === 'warn') return { warnings: problems, record: 'behind' }
  if (problems.length > 0 && mode !== 'accept') throw new ModelError(problems)

  // What is accepted was never stored, and so leaves no dropped fields to remember.
  const source = ofEvents.length > 0 ? withoutNotes(declared, recorded, description) : declared
  const events = Object.fromEntries(
    [...source, ...kept]
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, { entity, versions }]) => [name, { ...(entity && { entity }), versions }]),
  )
  const next: ShapeRecord = { events, commands: commands.next }
  if (isDeepStrictEqual(JSON.parse(JSON.stringify(next)), record)) return { warnings: [], record: 'current' }
  if (mode === 'check' || mode === 'warn') return { warnings: [], record: 'behind' }
  writeRecord(directory, next)
  return { warnings: [], record: 'written' }
}

function withoutNotes(
  declared: ReadonlyMap<string, DeclaredEvent>,
  recorded: ShapeRecord['events'],
  description: AppDescription,
): Map<string, DeclaredEvent> {
  return new Map(
    [...declared].map(([name, event]) => {
      const stored = recorded[name]
      const isAccepted = stored && problemsWith(name, stored, event, description).length > 0
      return [name, isAccepted ? (description.storedEvents[name] as DeclaredEvent) : event]
    }),
  )
}

function problemsWith(
  name: string,
  stored: EventShapes,
  declared: DeclaredEvent | undefined,
  { entities }: AppDescription,
): Problem[] {
  const current = declared?.classes.at(-1)
  if (!declared || !current) {
    const [what, keep] = stored.entity ? ['reduces', `its reducer in ${stored.entity}`] : ['declares', 'its decorator']
    const fix = `If its class was renamed, give it @storedAs('${name}'). Otherwise keep the class, and ${keep}.`
    return [{ at: `${RECORD_FILE}:1`, message: `${name} may be stored, and the app no longer ${what} it. ${fix}` }]
  }
  const { at } = current
  if (stored.entity !== declared.entity) {
    const place = (entity: string | undefined): string => (entity ? `an event of ${entity}` : 'a notification')
    const mayBeRenamed = stored.entity && declared.entity && !entities.some((entity) => entity.name === stored.entity)
    const fix = mayBeRenamed
      ? `If the entity was renamed, give ${declared.entity} @storedAs('${stored.entity}').`
      : 'Stored events cannot move: leave it as it was, and add a new class for the new purpose.'
    return [
      { at, message: `${name} is stored as ${place(stored.entity)}, and is now ${place(declared.entity)}. ${fix}` },
    ]
  }

  return versionProblems('event', name, stored, declared)
}
