import { authorize } from '../auth/authorize'
import type { UserEnvelope } from '../auth/user'
import { NotFoundError } from '../errors/errors'
import type { FilterFor } from '../filters/filter'
import type { ReadModelDefinition } from '../model/definitions'
import type { Caller } from '../runtime/caller'
import { type Invocation, invoke, type Runtime } from '../runtime/runtime'
import { inScope } from '../runtime/scope'
import { checkedId } from '../store/keys'
import type { UUID } from '../values/uuid'
import { awaitCommits } from './await-commits'
import { readCommitTokens } from './commit-token'
import { getRow } from './get'
import { type ListRequest, listRows, type RowPage } from './list'

/** A request to read a read model, as its authorizer sees it. */
export interface ReadModelRequestEnvelope<TReadModel = Record<string, unknown>> {
  currentUser?: UserEnvelope
  requestID: UUID
  className: string
  /** Present in a query by id. */
  key?: { id: UUID }
  /** Empty in a query by id. */
  filters: FilterFor<TReadModel>
  sortBy?: unknown
  limit?: number
  afterCursor?: unknown
}

/** Authorizes and answers a query by id, whatever its transport. */
export async function dispatchGet(
  runtime: Runtime,
  caller: Caller,
  request: { readonly name: string; readonly id: unknown },
): Promise<object | undefined> {
  const id = checkedId(request.id, `The id of a ${request.name}`)
  return admit(runtime, caller, request.name, { key: { id }, filters: {} }, (invocation, readModel) =>
    getRow(invocation, readModel, id),
  )
}

/** Authorizes and answers a list, whatever its transport. */
export function dispatchList(
  runtime: Runtime,
  caller: Caller,
  { name, ...request }: ListRequest & { readonly name: string },
): Promise<RowPage> {
  const { filter, ...paging } = request
  return admit(runtime, caller, name, { filters: filter ?? {}, ...paging }, (invocation, readModel) =>
    listRows(invocation, readModel, request),
  )
}

async function admit<Result>(
  runtime: Runtime,
  { user, requestId, deadline, after, behind }: Caller,
  name: string,
  asked: Omit<ReadModelRequestEnvelope, 'currentUser' | 'requestID' | 'className'>,
  read: (invocation: Invocation, readModel: ReadModelDefinition) => Promise<Result>,
): Promise<Result> {
  const readModel = runtime.model.readModels.get(name)
  if (!readModel) throw new NotFoundError(`The app has no read model ${name}.`)
  const invocation = invoke(runtime, deadline)
  const envelope: ReadModelRequestEnvelope = { currentUser: user, requestID: requestId, className: name, ...asked }
  await inScope({ invocation }, () => authorize(readModel, user, envelope))
  if (after && !(await awaitCommits(invocation, readModel, readCommitTokens(after)))) behind.add(name)
  return read(invocation, readModel)
}
