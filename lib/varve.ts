import type { VarveConfig } from './model/config/config'
import { recordConfiguration } from './model/config/configurations'
import { loadEntity } from './events/entities/load'
import type { EventDeleteParameters } from './operations/erasure/request'
import type { PaginatedEntitiesIdsResult } from './events/history/entity-ids'
import type { EventSearchParameters, EventSearchResponse } from './events/history/events'
import type { Moment } from './events/history/past'
import { Job } from './jobs/job'
import type { JobHandle } from './model/task'
import { definitionOf, entityStream } from './model/lookup'
import type { Class } from './model/manifest/manifest'
import { Searcher } from './read-models/searcher'
import { currentScope, facadeCall, type Scope } from './runtime/scope'
import type { UUID } from './model/values/uuid'

/** Says which state of an entity `Varve.entity` reads, and whether the handler's commit depends on it. */
export interface EntityOptions extends Moment {
  /** `false` lets the handler's events commit even if this entity has changed since it was read. */
  readonly serializable?: boolean
}

/**
 * Domain code reads and changes the app through this object. It finds the running app by itself, so handlers need
 * nothing injected.
 */
export const Varve = {
  /**
   * Sets up one environment. Call it at the top level of any file in `src/`. The environment `local` needs no
   * configuration.
   *
   * @example
   * Varve.configure('production', (config) => {
   *   config.appName = 'fruit-store'
   * })
   */
  configure(environment: string, configure: (config: VarveConfig) => void): void {
    recordConfiguration(environment, configure)
  },

  /**
   * Holds the settings of the environment that is running.
   *
   * @example
   * const isLocal = Varve.config.environmentName === 'local'
   */
  get config(): VarveConfig {
    return currentScope('Varve.config').invocation.config
  },

  /**
   * Loads an entity's current state, or `undefined` if it has none. If the entity changes before the calling handler's
   * events commit, the handler runs again. With `version` or `at`, it loads a past state.
   *
   * @example
   * const account = await Varve.entity(Account, accountId)
   * const atNewYear = await Varve.entity(Account, accountId, { at: '2030-01-01T00:00:00Z' })
   */
  entity<T extends object>(type: Class<T>, id: UUID, options: EntityOptions = {}): Promise<T | undefined> {
    return facadeCall('Varve.entity', async ({ invocation, run, consults, asOf }) => {
      const stream = entityStream(invocation.model, type, id, 'Varve.entity')
      const past = async (): Promise<string | undefined> =>
        (await import('./events/history/past')).loadPast(invocation, stream, options)
      if (consults) await consults([stream.type])
      let data: string | undefined
      if (options.version !== undefined || options.at !== undefined) data = await (run?.look(stream, past) ?? past())
      else if (run) data = await run.read(stream, options.serializable !== false)
      else if (asOf) data = await (await import('./events/history/as-seen')).loadAsSeenAt(invocation, stream, asOf)
      else data = (await loadEntity(invocation, stream)).data
      return data === undefined ? undefined : (invocation.model.codec.parse(data, stream.type) as T)
    })
  },

  /**
   * Starts a search of a read model, and returns its `Searcher`. Rows lag behind events, so base a decision on entities
   * and never on rows.
   *
   * @example
   * await Varve.readModel(Product).filter({ price: { lt: 10 } }).sortBy({ price: 'ASC' }).limit(5).search()
   */
  readModel<T extends object>(type: Class<T>): Searcher<T> {
    const scope = currentScope('Varve.readModel')
    return new Searcher(scope, definitionOf(scope.invocation.model, 'readModels', type, 'Varve.readModel'))
  },

  /**
   * Searches the stored events, and returns the newest first.
   *
   * @example
   * await Varve.events({ entity: 'Cart', entityID: cartId, limit: 10 })
   */
  events(parameters: EventSearchParameters): Promise<EventSearchResponse[]> {
    return facadeCall('Varve.events', async ({ invocation, run, consults }) => {
      const { searchEvents, streamTypeOf } = await import('./events/history/events')
      const types = [streamTypeOf(invocation.model, parameters)]
      run?.sees(types)
      await consults?.(types)
      return searchEvents(invocation, parameters)
    })
  },

  /**
   * Lists one page of the ids of a class of entity. Pass the page's `cursor` to get the next one.
   *
   * @example
   * const first = await Varve.entitiesIDs(Account, 500)
   * if (first.cursor) await Varve.entitiesIDs(Account, 500, first.cursor)
   */
  entitiesIDs(
    type: Class | string,
    limit: number,
    afterCursor?: Readonly<Record<string, unknown>>,
  ): Promise<PaginatedEntitiesIdsResult> {
    return facadeCall('Varve.entitiesIDs', async ({ invocation }) => {
      const { name } = definitionOf(invocation.model, 'entities', type, 'Varve.entitiesIDs')
      return (await import('./events/history/entity-ids')).listEntityIds(invocation, name, limit, afterCursor)
    })
  },

  /**
   * Erases an entity for good. Like a flush it is stored at once, and only if what the calling handler has read is
   * unchanged. The entity is gone for every load when this returns, and its data is gone when the job is done.
   *
   * @example
   * const job = await Varve.erase(Customer, customerId)
   * const [progress] = await job.tasks()
   */
  erase(type: Class | string, id: UUID): Promise<JobHandle> {
    const erase = async (scope: Scope): Promise<JobHandle> => {
      const stream = entityStream(scope.invocation.model, type, id, 'Varve.erase')
      return new Job(scope.invocation, await (await import('./operations/erasure/request')).eraseIn(scope, stream))
    }
    return facadeCall('Varve.erase', erase, { writes: true })
  },

  /**
   * Erases one event for good, so that the entity becomes what its other events make it. Like `Varve.erase`, it is
   * stored at once. It returns `false` if there is no such event.
   *
   * @example
   * await Varve.deleteEvent({ entityTypeName: 'Cart', entityID: cartId, entityVersion: 3 })
   */
  deleteEvent(parameters: EventDeleteParameters): Promise<boolean> {
    const remove = async (scope: Scope): Promise<boolean> => {
      const { entityTypeName, entityID } = parameters
      const stream = entityStream(scope.invocation.model, entityTypeName, entityID, 'Varve.deleteEvent')
      return (await (await import('./operations/erasure/request')).deleteIn(scope, stream, parameters)) !== undefined
    }
    return facadeCall('Varve.deleteEvent', remove, { writes: true })
  },

  /**
   * Returns a handle on the job with this id, with which to watch, await or cancel it.
   *
   * @example
   * const result = await Varve.job(jobId).result()
   */
  job(id: string): JobHandle {
    return new Job(currentScope('Varve.job').invocation, id)
  },
}
