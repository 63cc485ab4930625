import type { VarveConfig } from './config/config'
import { recordConfiguration } from './config/configurations'
import { loadEntity } from './entities/load'
import type { EventDeleteParameters } from './erasure/request'
import type { PaginatedEntitiesIdsResult } from './history/entity-ids'
import type { EventSearchParameters, EventSearchResponse } from './history/events'
import type { Moment } from './history/past'
import { Job } from './jobs/job'
import type { JobHandle } from './jobs/task'
import { definitionOf, entityStream } from './model/lookup'
import type { Class } from './manifest/manifest'
import { Searcher } from './read-models/searcher'
import { currentScope } from './runtime/scope'
import type { UUID } from './values/uuid'

export interface EntityOptions extends Moment {
  /** `false` lets the handler's events commit even if this entity has changed since it was read. */
  readonly serializable?: boolean
}

/** What domain code calls. It finds the running app by itself, so handlers need nothing injected. */
export const Varve = {
  /** Sets up one environment. Call it at the top level of any file in `src/`. */
  configure(environment: string, configure: (config: VarveConfig) => void): void {
    recordConfiguration(environment, configure)
  },

  /** The settings of the environment that is running. */
  get config(): VarveConfig {
    return currentScope('Varve.config').invocation.config
  },

  /**
   * An entity's current state, or `undefined` if it has none. If it changes before the calling
   * handler's events commit, the handler runs again. With `version` or `at`, a past state.
   */
  async entity<T extends object>(type: Class<T>, id: UUID, options: EntityOptions = {}): Promise<T | undefined> {
    const { invocation, readTracked } = currentScope('Varve.entity')
    const stream = entityStream(invocation.model, type, id, 'Varve.entity')
    let data: string | undefined
    if (options.version !== undefined || options.at !== undefined) {
      data = await (await import('./history/past')).loadPast(invocation, stream, options)
    } else if (readTracked && options.serializable !== false) {
      data = await readTracked(stream.type, stream.id)
    } else {
      data = (await loadEntity(invocation, stream)).data
    }
    return data === undefined ? undefined : (invocation.model.codec.parse(data, stream.type) as T)
  },

  /**
   * Rows lag behind events, so decide on entities, never on these.
   *
   * @example
   * await Varve.readModel(Product).filter({ price: { lt: 10 } }).sortBy({ price: 'ASC' }).limit(5).search()
   */
  readModel<T extends object>(type: Class<T>): Searcher<T> {
    const scope = currentScope('Varve.readModel')
    return new Searcher(scope, definitionOf(scope.invocation.model, 'readModels', type, 'Varve.readModel'))
  },

  /**
   * Stored events, the newest first.
   *
   * @example
   * await Varve.events({ entity: 'Cart', entityID: cartId, limit: 10 })
   */
  async events(parameters: EventSearchParameters): Promise<EventSearchResponse[]> {
    const { invocation } = currentScope('Varve.events')
    return (await import('./history/events')).searchEvents(invocation, parameters)
  },

  /** A page of the ids of one class of entity. Pass its `cursor` to get the next. */
  async entitiesIDs(
    type: Class | string,
    limit: number,
    afterCursor?: Readonly<Record<string, unknown>>,
  ): Promise<PaginatedEntitiesIdsResult> {
    const { invocation } = currentScope('Varve.entitiesIDs')
    const { name } = definitionOf(invocation.model, 'entities', type, 'Varve.entitiesIDs')
    return (await import('./history/entity-ids')).listEntityIds(invocation, name, limit, afterCursor)
  },

  /**
   * Erases an entity for good, whether or not the calling handler goes on to commit. It is gone for every load
   * when this returns, and its data is gone from the store when the job has ended.
   */
  async erase(type: Class | string, id: UUID): Promise<JobHandle> {
    const { invocation, untrack } = currentScope('Varve.erase')
    const stream = entityStream(invocation.model, type, id, 'Varve.erase')
    untrack?.(stream)
    return new Job(invocation, await (await import('./erasure/request')).requestErasure(invocation, stream))
  },

  /** The same for one event: the entity becomes what its other events make it. `false` if there is no such event. */
  async deleteEvent(parameters: EventDeleteParameters): Promise<boolean> {
    const { invocation, untrack } = currentScope('Varve.deleteEvent')
    const stream = entityStream(invocation.model, parameters.entityTypeName, parameters.entityID, 'Varve.deleteEvent')
    untrack?.(stream)
    return (await (await import('./erasure/request')).requestDeletion(invocation, stream, parameters)) !== undefined
  },

  /** A job, by its id, to watch, await or cancel. */
  job(id: string): JobHandle {
    return new Job(currentScope('Varve.job').invocation, id)
  },
}
