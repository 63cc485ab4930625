import type { UserEnvelope } from '../../model/auth/user'
import { dispatchCommand } from '../../commands/dispatch'
import type { FilterFor } from '../../model/filters/filter'
import type { RouteRequest } from '../../model/declarations'
import type { Class } from '../../model/manifest/manifest'
import { dispatchQuery } from '../../read-models/queries'
import { dispatchGet, dispatchList } from '../../read-models/dispatch'
import type { ReadModelListResult, SortFor } from '../../read-models/searcher'
import type { Caller } from '../../runtime/caller'
import { declaredResponse } from '../../model/values/hidden'
import { toOutput } from '../../model/values/output'
import type { SitesSent } from '../../model/values/sites'
import { toInput } from '../../model/values/to-input'
import type { UUID } from '../../model/values/uuid'
import type { Exchange } from './exchange'

/** What the `handle` of a command or query resolves to. */
type Result<C> = C extends { handle(...parameters: never[]): infer R } ? Awaited<R> : unknown

interface RouteListOptions<T> {
  readonly filter?: FilterFor<T>
  readonly sortBy?: SortFor<T>
  readonly limit?: number
  readonly afterCursor?: unknown
}

/** A route handler's second argument. All that it does is done as the route's caller, and authorized again. */
export interface RouteContext {
  readonly request: RouteRequest
  readonly currentUser: UserEnvelope | undefined
  readonly requestID: UUID
  /** What middleware has put there with `context.set`. */
  readonly variables: Readonly<Record<string, unknown>>

  /**
   * Runs a command, and gives its result. The default key is the request's `Idempotency-Key`.
   *
   * @example
   * await route.dispatch(ConfirmPayment, { orderId }, { idempotencyKey: event.id })
   */
  dispatch<C extends Class>(
    command: C,
    input: Partial<InstanceType<C>>,
    options?: { readonly idempotencyKey?: string },
  ): Promise<Result<C>>

  query<C extends Class>(query: C, input: Partial<InstanceType<C>>): Promise<Result<C>>

  /** One row, if the read model's `authorize` and `before` let the caller see it. */
  find<T extends object>(readModel: Class<T>, id: UUID): Promise<T | undefined>

  /** A page of the rows that the caller may see. */
  list<T extends object>(readModel: Class<T>, options?: RouteListOptions<T>): Promise<ReadModelListResult<T>>

  /** The response that returning `value` would give, with a status or headers of your own. */
  json(value: unknown, init?: ResponseInit): Response
}

export function createRouteContext(
  exchange: Exchange,
  caller: Caller,
  variables: RouteContext['variables'],
  sitesSent: SitesSent,
): RouteContext {
  const { runtime, request } = exchange
  const { model } = runtime
  const repetitions = new Map<string, number>()
  const inputFor = (name: string, fields: object): unknown => toInput(model.manifest, { kind: 'object', name }, fields)

  function nameOf(type: Class, kind: 'commands' | 'queries' | 'readModels', decorator: string): string {
    const name = typeof type === 'function' ? model.classes.nameOfClass(type) : undefined
    if (name !== undefined && model[kind].has(name)) return name
    throw new TypeError(`${exchange.route.name} named ${type?.name}, where a class with ${decorator} is needed.`)
  }

  /** As in GraphQL, the request's one key covers each use of a command, by its place among them. */
  function nextRepetition(name: string): number {
    const repetition = repetitions.get(name) ?? 0
    repetitions.set(name, repetition + 1)
    return repetition
  }

  return {
    request,
    currentUser: caller.user,
    requestID: caller.requestId,
    variables,

    async dispatch(command, fields, { idempotencyKey } = {}) {
      const name = nameOf(command, 'commands', '@Command')
      const { result, positions } = await dispatchCommand(
        runtime,
        { ...caller, idempotencyKey: idempotencyKey ?? caller.idempotencyKey },
        {
          name,
          input: inputFor(name, fields),
          repetition: idempotencyKey === undefined ? nextRepetition(name) : 0,
        },
      )
      exchange.positions = [...(exchange.positions ?? []), ...positions]
      return result as never
    },

    async query(query, fields) {
      const name = nameOf(query, 'queries', '@Query')
      return (await dispatchQuery(runtime, caller, { name, input: inputFor(name, fields) })) as never
    },

    async find(readModel, id) {
      return (await dispatchGet(runtime, caller, { name: nameOf(readModel, 'readModels', '@ReadModel'), id })) as never
    },

    async list(readModel, { filter, sortBy, limit, afterCursor } = {}) {
      const name = nameOf(readModel, 'readModels', '@ReadModel')
      const { items, cursor } = await dispatchList(runtime, caller, { name, filter, sortBy, limit, afterCursor }, 'app')
      return { items: items as never[], count: items.length, cursor }
    },

    json: (value, init) =>
      Response.json(
        toOutput(model, value, [], (_, part, declared) => declaredResponse(model, sitesSent(part), declared)),
        init,
      ),
  }
}
