import { activeTasks, readTask, taskKey } from '../../jobs/records'
import { startJob } from '../../jobs/start'
import { hasEnded } from '../../model/task'
import { refoldOwnRow } from '../../read-models/projections/refold'
import { entryKey, knownReadModels, readEntry, servingIn } from '../../read-models/catalog'
import { checkpointIn, checkpointKey, livesInRow } from '../../read-models/checkpoint'
import { unprovenDefaults } from '../../read-models/defaults'
import { isMadeBy } from '../../read-models/makers'
import type { Generation, View } from '../../read-models/view'
import { discard, retireAll } from '../rebuild/generations'
import type { Rebuild } from '../rebuild/rebuild'
import { isStillRetiring } from '../rebuild/retire'
import type { Invocation } from '../../runtime/runtime'
import type { Removal } from './request'

/** Which generations of a read model may hold what was removed: those up to `last` that are not `clean`. */
export interface Suspect {
  readonly readModel: string
  /** A later generation is filled from events that no longer hold it. */
  readonly last: number
  readonly clean: readonly number[]
  /** How many rebuilds have been started for it. */
  readonly rebuilds: number
}

/** A rebuild that keeps failing or being cancelled is then left to a person. */
const maxRebuilds = 3

/**
 * Finds the generations that may hold the removed data. The payloads must have been emptied already. After a deletion,
 * it also recomputes the entity's own rows.
 */
export async function findSuspects(invocation: Invocation, removal: Removal): Promise<Suspect[]> {
  const { type } = removal.stream
  const suspects: Suspect[] = []
  for (const readModel of invocation.model.readModels.values()) {
    const { generations, last } = await readEntry(invocation, readModel.name)
    if (!readModel.projections.has(type) && !generations.some((generation) => hasSeen(generation, type))) continue
    const clean: number[] = []
    for (const generation of generations) {
      if (await makeSure(invocation, { readModel, generation }, removal)) clean.push(generation.number)
    }
    suspects.push({ readModel: readModel.name, last, clean, rebuilds: 0 })
  }
  return [...suspects, ...(await unknownSuspects(invocation))]
}

/** The read models that have been removed or rolled back. No code is there to tell what their rows hold. */
export async function unknownSuspects(invocation: Invocation): Promise<Suspect[]> {
  const suspects: Suspect[] = []
  for await (const item of invocation.tables.items({ table: 'views', partition: knownReadModels })) {
    const readModel = item.name as string
    if (invocation.model.readModels.has(readModel)) continue
    const { last } = await readEntry(invocation, readModel)
    suspects.push({ readModel, last, clean: [], rebuilds: 0 })
  }
  return suspects
}

function hasSeen({ entities = [], joined = [] }: Generation, type: string): boolean {
  return entities.includes(type) || joined.includes(type)
}

async function makeSure(invocation: Invocation, view: View, { stream, notice, only }: Removal): Promise<boolean> {
  const { readModel, generation } = view
  // Other code may have put the entity into rows that this code's joins do not lead to.
  if (generation.strayed || !(isMadeBy(generation, readModel.fingerprint) || livesInRow(view, stream))) return false
  if (!readModel.projections.has(stream.type)) return !hasSeen(generation, stream.type)
  // The first release left an index entry behind where a field had gained a default.
  if (!generation.defaults && unprovenDefaults(view).length > 0) return false
  if (only && (await refoldOwnRow(invocation, view, stream, notice))) return true
  const { clear = 0 } = checkpointIn(await invocation.tables.get('views', checkpointKey(view, stream)), stream)
  return clear >= notice
}

export interface Replacement {
  /** Those that may still hold the data. */
  readonly suspects: Suspect[]
  /** Absent when there are none. */
  readonly blockedBy?: string
}

/** Sees how far the suspect generations are gone, and starts the rebuilds that will replace them. */
export async function replaceSuspects(invocation: Invocation, suspects: readonly Suspect[]): Promise<Replacement> {
  const waiting = new Map<Suspect, { blockedBy: string; started?: boolean }>()
  for (const suspect of suspects) {
    const wait = await replaceListed(invocation, suspect)
    if (wait) waiting.set(suspect, wait)
    else await awaitLanding(invocation, suspect.readModel)
  }
  // Only now: a generation is retired in one transaction with the start of the job that removes it.
  for await (const task of activeTasks(invocation)) {
    for (const suspect of suspects.filter((suspect) => !waiting.has(suspect))) {
      const matters = ({ readModel, number }: { readModel: string; number: number }): boolean =>
        readModel === suspect.readModel && isSuspect(suspect, number)
      if (!isStillRetiring(invocation, task, matters)) continue
      waiting.set(suspect, { blockedBy: `The job ${task.job} has yet to remove the old rows of ${suspect.readModel}.` })
    }
  }
  return {
    suspects: [...waiting].map(([suspect, { started }]) => ({
      ...suspect,
      rebuilds: suspect.rebuilds + Number(!!started),
    })),
    blockedBy:
      [...waiting.values()]
        .map(({ blockedBy }) => blockedBy)
        .join(' ')
        .slice(0, 2000) || undefined,
  }
}

/** A query can miss part of a transaction that is still landing. A check of one of its items waits for all of it. */
async function awaitLanding({ tables }: Invocation, readModel: string): Promise<void> {
  await tables.write([{ op: 'check', table: 'views', key: entryKey(readModel), if: { is: 'absent' } }])
}

function isSuspect({ last, clean }: Suspect, generation: number): boolean {
  return generation <= last && !clean.includes(generation)
}

/**
 * Says what to wait for while a suspect generation serves or is being filled, and starts its rebuild if one is needed.
 */
async function replaceListed(
  invocation: Invocation,
  suspect: Suspect,
): Promise<{ blockedBy: string; started?: boolean } | undefined> {
  const { readModel: name } = suspect
  const { generations } = await readEntry(invocation, name)
  // A rollback can take the read model away at any step of the job. With no code to rebuild its rows, they all go.
  if (!invocation.model.readModels.has(name)) {
    if (generations.some(({ number }) => isSuspect(suspect, number))) await retireAll(invocation, name)
    return undefined
  }
  const serving = servingIn({ generations })
  const serves = serving !== undefined && isSuspect(suspect, serving.number)
  const problem = `Rows of ${name} may still hold the data.`

  const job = generations.find(({ number, filling }) => filling && (serves || isSuspect(suspect, number)))?.filling
  if (job) {
    const task = (await readTask(invocation, taskKey({ job, path: [] })))?.task
    // A job whose processes kept dying ends without tidying up, and a laptop looks for what it left only as it starts.
    if (!task || hasEnded(task)) {
      await discard(invocation, [name], job)
      return replaceListed(invocation, suspect)
    }
    const reason = task.blockedBy
    return { blockedBy: `${problem} The job ${job} must end first.${reason ? ` ${reason}` : ''}` }
  }
  if (!serves) return undefined

  const byHand = `Run \`varve rebuild ${name}\`, and this job will go on.`
  const input: Rebuild = { readModels: [name], onFailure: 'wait' }
  const spec = { name: `Rebuild ${name} after an erasure`, kind: 'rebuild', input, exclusive: `rebuild ${name}` }
  if (suspect.rebuilds >= maxRebuilds) return { blockedBy: `${problem} Its rebuilds did not finish. ${byHand}` }
  const rebuild = await startJob(invocation, spec)
  return { blockedBy: `${problem} The job ${rebuild.job} must end first.`, started: rebuild.started }
}
