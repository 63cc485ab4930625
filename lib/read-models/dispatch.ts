import { TraceActionTypes } from '../model/config/tracing'
import { NotFoundError } from '../base/errors'
import { type Author, isHiddenPath } from '../model/filters/client-filter'
import { compileFilter } from '../model/filters/filter'
import type { ReadModelDefinition } from '../model/definitions'
import { type Caller, invokeFor } from '../runtime/caller'
import type { Invocation, Runtime } from '../runtime/runtime'
import { checkedId } from '../store/keys'
import { traced } from '../runtime/telemetry/tracing'
import { admitRead, type Asked, type ReadModelRequestEnvelope } from './admit'
import { aggregateRows, type Aggregates } from './aggregate'
import { awaitCallersCommits } from './await-commits'
import { getRow, getSequence } from './get'
import { type ListRequest, listRows, type RowPage } from './list'
import { readOrder } from './order'

/** Authorizes and answers a query by id, whatever its transport. */
export async function dispatchGet(
  runtime: Runtime,
  caller: Caller,
  { name, id }: { readonly name: string; readonly id: unknown },
): Promise<object | undefined> {
  const key = { id: checkedId(id, `The id of a ${name}`) }
  const { invocation, readModel, request } = await begin(runtime, caller, name, { key, filters: {} })
  const matches = await compileFilter(request.filters, { model: runtime.model, name })
  const row = await traced(
    runtime,
    TraceActionTypes.READ_MODEL_FIND_BY_ID,
    { className: name, methodName: 'get' },
    () => getRow(invocation, readModel, checkedId((request.key ?? key).id, `The id of a ${name}`)),
  )
  return row && matches(row) ? row : undefined
}

/** Authorizes and answers a list, whatever its transport. */
export async function dispatchList(
  runtime: Runtime,
  caller: Caller,
  { name, filter, ...paging }: ListRequest & { readonly name: string },
  author?: Author,
): Promise<RowPage> {
  const asked = { filters: filter ?? {}, ...paging }
  const { invocation, readModel, request } = await begin(runtime, caller, name, asked, author)
  const { filters, sortBy, limit, afterCursor } = request
  const sent = author === 'app' ? undefined : asked.filters
  // A hook or a route may sort by a hidden field, and a plain cursor holds the last row's value.
  const list = isHiddenPath(runtime.model, name, readOrder(sortBy).path)
    ? (await import('./sealed-list')).listSealed
    : listRows
  return traced(runtime, TraceActionTypes.READ_MODEL_SEARCH, { className: name, methodName: 'list' }, () =>
    list(invocation, readModel, { filter: filters, sent, sortBy, limit, afterCursor }),
  )
}

/** Authorizes and answers a query by id of a sequenced read model. */
export async function dispatchSequence(
  runtime: Runtime,
  caller: Caller,
  { name, id, sequenceKey }: { readonly name: string } & NonNullable<Asked['key']>,
): Promise<object[]> {
  const key = { id: checkedId(id, `The id of a ${name}`), ...(sequenceKey && { sequenceKey }) }
  const { invocation, readModel, request } = await begin(runtime, caller, name, { key, filters: {} })
  const admitted = request.key ?? key
  const checked = { ...admitted, id: checkedId(admitted.id, `The id of a ${name}`) }
  return getSequence(invocation, readModel, checked, request.filters)
}

/** Authorizes an aggregate as the list with the same filter, so that it covers no row that the caller cannot see. */
export async function dispatchAggregate(
  runtime: Runtime,
  caller: Caller,
  { name, filter }: { readonly name: string; readonly filter?: unknown },
): Promise<Aggregates> {
  const { invocation, readModel, request } = await begin(runtime, caller, name, { filters: filter ?? {} })
  return aggregateRows(invocation, readModel, request.filters, filter ?? {})
}

async function begin(
  runtime: Runtime,
  caller: Caller,
  name: string,
  asked: Asked,
  author?: Author,
): Promise<{ invocation: Invocation; readModel: ReadModelDefinition; request: ReadModelRequestEnvelope }> {
  const readModel = runtime.model.readModels.get(name)
  if (!readModel) throw new NotFoundError(`The app has no read model ${name}.`)
  const invocation = invokeFor(runtime, caller)
  const request = await admitRead(invocation, caller, readModel, asked, author)
  await awaitCallersCommits(invocation, readModel, caller)
  return { invocation, readModel, request }
}
