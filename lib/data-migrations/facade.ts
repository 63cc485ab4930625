import { appendNoticeAtHead } from '../events/notify'
import { Job } from '../jobs/job'
import type { JobHandle } from '../jobs/task'
import { startJob } from '../jobs/start'
import { entityStream } from '../model/lookup'
import type { Class } from '../manifest/manifest'
import { currentScope } from '../runtime/scope'
import type { UUID } from '../values/uuid'
import { changeEntity, replaceEntity } from './migrate-entity'
import { pendingMigrations } from './tasks'

/** What these do is stored at once, entity by entity, and is no part of the calling handler's commit. */
export const VarveDataMigrations = {
  /** Starts a job that runs the unfinished `@DataMigration`s in order. `false` if there is none. */
  async run(): Promise<boolean> {
    return (await VarveDataMigrations.start()) !== undefined
  },

  /** The same, but gives the job, which may be one that was running already. */
  async start(): Promise<JobHandle | undefined> {
    const { invocation } = currentScope('VarveDataMigrations')
    if ((await pendingMigrations(invocation)).length === 0) return undefined
    const spec = { name: 'Data migrations', kind: 'dataMigrations', exclusive: 'data migrations' }
    return new Job(invocation, (await startJob(invocation, spec)).job)
  },

  /**
   * Gives an entity a new state, which later events are reduced onto and which its projections see.
   * A function is run again if the entity changes meanwhile, so prefer it under live traffic.
   */
  async migrateEntity<T extends object>(
    type: Class<T> | string,
    id: UUID,
    to: ((entity: T) => T | Promise<T>) | object,
  ): Promise<void> {
    const scope = currentScope('VarveDataMigrations.migrateEntity')
    const stream = entityStream(scope.invocation.model, type, id, 'migrateEntity')
    await (typeof to === 'function'
      ? changeEntity(scope, stream, to as (entity: T) => T)
      : replaceEntity(scope, stream, to))
  },
}

export const VarveTouchEntityHandler = {
  /** Has an entity's projections run once more, on its present state. It is stored at once. */
  async touchEntity(type: Class | string, id: UUID): Promise<void> {
    const { invocation, untrack } = currentScope('touchEntity')
    const stream = entityStream(invocation.model, type, id, 'touchEntity')
    untrack?.(stream)
    await appendNoticeAtHead(invocation, stream, { type: 'EntityTouched', data: null })
  },
}
