import { amendIn } from '../../events/notify'
import type { FlushOptions } from '../../commands/handling/register'
import { Job } from '../../jobs/job'
import type { JobHandle } from '../../model/task'
import { startJob } from '../../jobs/start'
import { entityStream } from '../../model/lookup'
import type { Class } from '../../model/manifest/manifest'
import { facadeCall, type Scope } from '../../runtime/scope'
import type { UUID } from '../../model/values/uuid'
import { changeEntity, replaceEntity, touch } from './migrate-entity'
import { pendingMigrations } from './tasks'

const writing = { writes: true }

async function startMigrations({ invocation }: Scope): Promise<JobHandle | undefined> {
  if ((await pendingMigrations(invocation)).length === 0) return undefined
  const spec = { name: 'Data migrations', kind: 'dataMigrations', exclusive: 'data migrations' }
  return new Job(invocation, (await startJob(invocation, spec)).job)
}

/**
 * Runs data migrations and changes stored entities. What these methods do is stored at once. In a handler it counts as
 * a flush, and depends on what the handler has read.
 */
export const VarveDataMigrations = {
  /**
   * Starts a job that runs the unfinished `@DataMigration`s in order. It returns `false` if there is none.
   *
   * @example
   * const wasPending = await VarveDataMigrations.run()
   */
  run(): Promise<boolean> {
    return facadeCall('VarveDataMigrations.run', async (scope) => (await startMigrations(scope)) !== undefined, writing)
  },

  /**
   * Does what `run` does, but returns the job, which may be one that was running already. It returns `undefined` if no
   * migration is pending.
   *
   * @example
   * const jobId = (await VarveDataMigrations.start())?.id
   */
  start(): Promise<JobHandle | undefined> {
    return facadeCall('VarveDataMigrations.start', startMigrations, writing)
  },

  /**
   * Gives an entity a new state, which later events are reduced onto and which its projections see.
   * A function is run again if the entity changes meanwhile, so prefer it under live traffic.
   * In a handler, `key` names this migration for a rerun, as it does for `register.flush`.
   *
   * @example
   * await VarveDataMigrations.migrateEntity(Account, accountId, (old: Account) => evolve(old, { currency: 'EUR' }))
   */
  migrateEntity<T extends object>(
    type: Class<T> | string,
    id: UUID,
    to: ((entity: T) => T | Promise<T>) | object,
    options: Pick<FlushOptions, 'key'> = {},
  ): Promise<void> {
    const migrate = async (scope: Scope): Promise<void> => {
      const { invocation } = scope
      const stream = entityStream(invocation.model, type, id, 'migrateEntity')
      const amendment =
        typeof to === 'function'
          ? changeEntity(invocation, stream, to as (entity: T) => T)
          : replaceEntity(invocation, stream, to)
      await amendIn(scope, { ...amendment, key: options.key })
    }
    return facadeCall('VarveDataMigrations.migrateEntity', migrate, writing)
  },
}

/** Projects an entity again without changing it. */
export const VarveTouchEntityHandler = {
  /**
   * Has an entity's projections run once more, on its present state. It is stored at once, like a flush.
   *
   * @example
   * await VarveTouchEntityHandler.touchEntity(Account, accountId)
   */
  touchEntity(type: Class | string, id: UUID): Promise<void> {
    const work = async (scope: Scope): Promise<void> => {
      const { invocation } = scope
      await amendIn(scope, touch(invocation, entityStream(invocation.model, type, id, 'touchEntity')))
    }
    return facadeCall('touchEntity', work, writing)
  },
}
