import { randomUUID } from 'node:crypto'
import { authenticate } from '../model/auth/authenticate'
import type { UserEnvelope } from '../model/auth/user'
import { type Invocation, invoke, type Runtime } from './runtime'
import { Spending } from './spending'

/** The request that a handler is running for. */
export interface ContextEnvelope {
  request: { headers: unknown; body: unknown }
  /** The Lambda event, or the local server's request. */
  rawContext: unknown
}

/** A request, authenticated, whatever its transport. */
export interface Caller {
  readonly user: UserEnvelope | undefined
  readonly requestId: string
  readonly traceId: string | undefined
  readonly context: ContextEnvelope
  /** Handlers edit these, and the transport sends them. */
  readonly responseHeaders: Record<string, string>
  /** Makes the request's commands safe to send again. */
  readonly idempotencyKey?: string
  /** For how many milliseconds the key must hold, if that is longer than `config.idempotencyWindow`. */
  readonly idempotencyWindow?: number
  /** The commit tokens that the request's queries wait for. */
  readonly after?: string
  /** Filled with the read models that had not seen those commits in time. */
  readonly behind: Set<string>
  /** @internal */
  readonly spending: Spending
  /** Epoch milliseconds. */
  readonly deadline: number
}

export interface CallerRequest extends Pick<Caller, 'idempotencyKey' | 'idempotencyWindow' | 'after'> {
  readonly token?: string
  readonly requestId?: string
  readonly traceId?: string
  readonly headers?: unknown
  readonly body?: unknown
  readonly rawContext: unknown
  readonly deadline: number
}

export async function createCaller({ config }: Runtime, request: CallerRequest): Promise<Caller> {
  const { token, requestId = randomUUID(), traceId, headers = {}, body, rawContext, deadline } = request
  const user = await authenticate(config.tokenVerifiers, token)
  return {
    user,
    requestId,
    traceId,
    context: { request: { headers, body }, rawContext },
    responseHeaders: { ...config.defaultResponseHeaders },
    idempotencyKey: request.idempotencyKey,
    idempotencyWindow: request.idempotencyWindow,
    after: request.after,
    behind: new Set(),
    spending: new Spending(),
    deadline,
  }
}

/** An invocation whose reads are charged to the caller's request. */
export function invokeFor(runtime: Runtime, { deadline, spending }: Caller): Invocation {
  return { ...invoke(runtime, deadline), spending }
}

/** The caller of one of a request's fields or items. */
export function callerOfPart(caller: Caller): Caller {
  return { ...caller, spending: caller.spending.part() }
}
