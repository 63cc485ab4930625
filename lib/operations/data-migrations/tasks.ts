import { TraceActionTypes } from '../../model/config/tracing'
import { loadEntity } from '../../events/entities/load'
import { amend, appendNotice, type WritingRun } from '../../events/notify'
import { describeStream, streamKey } from '../../store/stream'
import { runHandler } from '../../commands/handling/run'
import type { TaskKind } from '../../jobs/kind'
import { migrationEntity, type VarveDataMigrationEntity, VarveDataMigrationStarted } from '../../model/data-migrations'
import type { Invocation } from '../../runtime/runtime'
import { currentScope, inScope, type Scope } from '../../runtime/scope'
import { BoundedCache } from '../../store/cache'
import { replacement } from './migrate-entity'

/** How many of a migration's latest reads `migrateEntity` can be checked against. */
export const migrationLimits = { rememberedReads: 100_000 }

const useFunction = 'Give migrateEntity a function from the old entity to the new, which is then run again.'

export async function pendingMigrations(invocation: Invocation): Promise<string[]> {
  const pending: string[] = []
  for (const { name } of invocation.model.dataMigrations) if (!(await isFinished(invocation, name))) pending.push(name)
  return pending
}

async function isFinished(invocation: Invocation, id: string): Promise<boolean> {
  const { data } = await loadEntity(invocation, { type: migrationEntity, id })
  return (
    data !== undefined && (invocation.model.codec.parse(data, migrationEntity) as VarveDataMigrationEntity).finished
  )
}

/** Runs the pending migrations one after another, each as a task. Its state is those that it has begun. */
export const migrationsTask: TaskKind<undefined, string[]> = {
  async step(invocation, { state: begun = [] }) {
    const pending = await pendingMigrations(invocation)
    const name = pending.find((candidate) => !begun.includes(candidate))
    const total = new Set([...begun, ...pending]).size
    const progress = { done: begun.length, total, unit: 'migrations' }
    if (name === undefined) return { result: { ran: begun, unfinished: pending }, progress }
    return { state: [...begun, name], spawn: [{ name, kind: 'dataMigration', input: name }], progress }
  },
}

export const migrationTask: TaskKind<string, never> = {
  async step(invocation, { job, input: name }) {
    const migration = invocation.model.dataMigrations.find((candidate) => candidate.name === name)
    if (!migration) throw new Error(`The app no longer has the data migration ${name}.`)
    if (!(await isFinished(invocation, name))) {
      await runHandler(invocation, {
        name,
        action: TraceActionTypes.MIGRATION_RUN,
        serializable: false,
        origin: { requestId: job, depth: 0 },
        user: undefined,
        async handle(register) {
          await register.events(new VarveDataMigrationStarted(name)).flush()
          await inScope(bulkScope(invocation), () => migration.start(register))
        },
      })
    }
    return { result: { finished: await isFinished(invocation, name) } }
  },
}

/**
 * A migration may read too much for one commit to guard. So each entity's commit depends only on the read of that
 * entity.
 */
function bulkScope(invocation: Invocation): Scope {
  const run = currentScope('A data migration').run as WritingRun
  const versions = new BoundedCache<number>(migrationLimits.rememberedReads)
  const bulk: WritingRun = {
    ...run,
    append: undefined,
    async read(stream, guarded) {
      const { version, data } = await run.look(stream, () => loadEntity(invocation, stream))
      if (guarded) versions.set(streamKey(stream), version)
      return data
    },
    amend(amendment) {
      const { stream, name } = amendment
      const read = name === replacement ? versions.get(streamKey(stream)) : undefined
      if (name === replacement && read === undefined && versions.hasDropped) {
        throw new Error(
          `${describeStream(stream)} is not among this migration's latest reads, so it may have changed since. ${useFunction}`,
        )
      }
      versions.delete(streamKey(stream))
      return amend(invocation, amendment, (placed) => {
        if (placed.head.version === (read ?? placed.head.version)) return appendNotice(invocation, placed)
        // This is not a ConflictError, which would count as a passing fault and make the migration run again without
        // end.
        throw new Error(
          `${describeStream(stream)} got an event after it was read, and migrating would have undone that. ${useFunction}`,
        )
      })
    },
  }
  return { invocation, run: bulk }
}
