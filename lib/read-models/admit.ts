import { authorize } from '../model/auth/authorize'
import { applyBeforeHooks } from '../model/auth/before'
import type { UserEnvelope } from '../model/auth/user'
import { type Author, confinedFilter } from '../model/filters/client-filter'
import type { FilterFor } from '../model/filters/filter'
import type { ReadModelDefinition } from '../model/definitions'
import type { Caller } from '../runtime/caller'
import type { Invocation } from '../runtime/runtime'
import { chargeFilter } from '../runtime/search-cost'
import { inScope } from '../runtime/scope'
import type { UUID } from '../model/values/uuid'

/** A request to read a read model, as its authorizer and its `before` hooks see it. */
export interface ReadModelRequestEnvelope<TReadModel = Record<string, unknown>> {
  currentUser?: UserEnvelope
  requestID: UUID
  className: string
  /** Present in a query or subscription by id. */
  key?: { id: UUID; sequenceKey?: { name: string; value: unknown } }
  /** What a hook puts here narrows every kind of read, by id too. */
  filters: FilterFor<TReadModel>
  sortBy?: unknown
  limit?: number
  afterCursor?: unknown
}

export type Asked = Omit<ReadModelRequestEnvelope, 'currentUser' | 'requestID' | 'className'>

/** The one gate of a read model, for queries and subscriptions. Returns the request as the hooks left it. */
export function admitRead(
  invocation: Invocation,
  { user, requestId }: Pick<Caller, 'user' | 'requestId'>,
  readModel: ReadModelDefinition,
  given: Asked,
  author: Author = 'client',
): Promise<ReadModelRequestEnvelope> {
  if (author === 'client') chargeFilter(invocation, given.filters)
  const filters = confinedFilter(invocation.model, readModel.name, { ...given, filter: given.filters }, author)
  const asked = { ...given, filters: filters as Asked['filters'] }
  // Hooks edit the request in place, and one variable may be the filter of several fields.
  const own = readModel.before.length > 0 ? structuredClone(asked) : asked
  const request: ReadModelRequestEnvelope = {
    currentUser: user,
    requestID: requestId,
    className: readModel.name,
    ...own,
  }
  return inScope({ invocation }, async () => {
    await authorize(readModel, user, request)
    return (await applyBeforeHooks(readModel, request, user)) as ReadModelRequestEnvelope
  })
}
