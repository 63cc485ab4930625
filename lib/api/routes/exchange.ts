import { authorize } from '../../model/auth/authorize'
import type { UserEnvelope } from '../../model/auth/user'
import { NotAuthorizedError } from '../../base/errors'
import type { Position } from '../../store/stream'
import type { RouteRequest, RouteUser } from '../../model/declarations'
import type { RouteDefinition } from '../../model/definitions'
import { reportCommits } from '../../events/commit-token'
import { type Caller, createCaller } from '../../runtime/caller'
import type { HttpRequest } from '../../runtime/http'
import type { Runtime } from '../../runtime/runtime'
import type { Fields } from '../../model/values/classes'
import { routeInput } from './input'

/** Receipts belong to an issuer's user, so no holder of a token can use up the keys of a user that a route vouches for. */
const routeIssuer = 'varve:route'

/** One request to one route. */
export class Exchange {
  /** Set once it is known who is asking, whether or not they may. */
  caller?: Caller
  /** Set by the first command. */
  positions?: Position[]
  private admission?: Promise<Caller>

  constructor(
    readonly runtime: Runtime,
    readonly route: RouteDefinition,
    readonly request: RouteRequest,
    private readonly http: HttpRequest,
  ) {}

  /** Rejects unless the route's `authorize` lets the caller in. It decides once. */
  admit(): Promise<Caller> {
    return (this.admission ??= this.decide())
  }

  input(): Fields {
    return routeInput(this.runtime.model, this.route, this.request)
  }

  /** What a client needs in order to read its own writes. */
  freshness(): Record<string, string> {
    const behind = [...(this.caller?.behind ?? [])].join(', ')
    const report = this.positions && reportCommits(this.runtime.model, this.positions)
    return {
      ...(report && { 'varve-commit': report.commit }),
      ...(report?.partial && { 'varve-commit-partial': 'true' }),
      ...(behind && { 'varve-behind': behind }),
    }
  }

  private async decide(): Promise<Caller> {
    const { route } = this
    const caller = (this.caller = await this.identify())
    // Roles are checked before the input is, so that a stranger learns nothing about a route.
    await authorize(route, caller.user, typeof route.policy === 'function' ? this.input() : {})
    return caller
  }

  private async identify(): Promise<Caller> {
    const { authenticate } = this.route
    const { headers, body, rawContext, requestId, traceId, deadline } = this.http
    const caller = await createCaller(this.runtime, {
      ...{ headers, body, rawContext, requestId, traceId, deadline },
      token: authenticate ? undefined : headers.authorization,
      idempotencyKey: headers['idempotency-key'],
      after: headers['varve-after'],
    })
    return authenticate ? { ...caller, user: this.userOf(await authenticate(this.request)) } : caller
  }

  private userOf(vouched: RouteUser | undefined): UserEnvelope {
    const { name } = this.route
    if (!vouched) throw new NotAuthorizedError(`Access denied to ${name}.`)
    const { id, username, roles = [], claims } = vouched
    if (typeof username !== 'string' || !username || !Array.isArray(roles)) {
      throw new TypeError(`The authenticate option of ${name} must return { username, roles }, or nothing.`)
    }
    const { classes } = this.runtime.model
    const names = (roles as NonNullable<RouteUser['roles']>).map((role) => {
      const known = typeof role === 'function' ? classes.nameOfClass(role) : role
      if (typeof known === 'string') return known
      throw new TypeError(`The authenticate option of ${name} returned a role that is not a class of the app.`)
    })
    return { id, username, roles: names, claims: { ...claims, iss: routeIssuer } }
  }
}
