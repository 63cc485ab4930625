import { type Context, Hono } from 'hono'
import type { RouteFailure } from '../../model/config/routes'
import { toClientError } from '../../runtime/client-error'
import { NotFoundError, toError, VarveError } from '../../base/errors'
import type { RouteMiddleware, RouteRequest } from '../../model/declarations'
import type { RouteDefinition } from '../../model/definitions'
import { createRouteContext } from '../routes/context'
import { Exchange } from '../routes/exchange'
import { type Caller, invokeFor } from '../../runtime/caller'
import { errorBody, type HttpRequest } from '../../runtime/http'
import type { Runtime } from '../../runtime/runtime'
import { inScope } from '../../runtime/scope'
import { declaredResult } from '../../model/values/hidden'
import { toOutput } from '../../model/values/output'
import { withOwnNotes } from '../../model/values/sites'
import { bytesOf, toFetchRequest } from './fetch'
import { statusOf } from '../../base/status'

/** What one request has come to so far. */
export interface Visit {
  readonly http: HttpRequest
  /** The methods of the routes that have its path. */
  readonly allowed: Set<string>
  exchange?: Exchange
  context?: Context
}

/** The app's routes and middleware, on Hono. */
export function createRouteApp(runtime: Runtime): (visit: Visit) => Promise<Response> {
  const { model, config, logger } = runtime
  const visits = new WeakMap<object, Visit>()
  const visitOf = (context: Context): Visit => visits.get(context.env as object) as Visit

  async function answerError(context: Context, thrown: unknown): Promise<Response> {
    const error = (context.error = toError(thrown))
    const visit = visitOf(context)
    // Hono's own middleware throws its answer.
    const own = (error as { getResponse?: () => Response }).getResponse?.()
    const failure = own
      ? { status: own.status, code: 'HTTPException', message: error.message }
      : failureOf(runtime, visit, error)
    let response = own ?? errorResponse(failure)
    try {
      const custom = await config.routes.onError?.(failure, error, context)
      if (custom instanceof Response) response = new Response(custom.body, custom)
    } catch (second) {
      logger.error('config.routes.onError failed', second)
    }
    if (response.status === 405 && visit.allowed.size > 0) response.headers.set('allow', allowHeader(visit.allowed))
    if (response.status === 401 && !own && !visit.exchange?.route.authenticate) {
      response.headers.set('www-authenticate', 'Bearer')
    }
    return response
  }

  /** Hono passes by what is thrown and is no `Error`, and would give an error the headers of the success before it. */
  const step =
    (middleware: RouteMiddleware): RouteMiddleware =>
    async (context, next) => {
      try {
        const response = await middleware(context, next)
        if (context.finalized || response instanceof Response) return response
        throw new TypeError('A middleware must return a Response, or await next().')
      } catch (thrown) {
        return respond(context, await answerError(context, thrown))
      }
    }

  async function handle(context: Context): Promise<void> {
    const { exchange, caller } = await admit(visitOf(context))
    const { route } = exchange
    const result = await inScope({ invocation: invokeFor(runtime, caller), caller }, () =>
      withOwnNotes((sitesSent) =>
        route.handle(
          model.classes.construct(route.name, exchange.input()),
          createRouteContext(exchange, caller, context.var, sitesSent),
        ),
      ),
    )
    if (result instanceof Response) return respond(context, result)
    if (result === undefined) return respond(context, new Response(null, { status: 204 }))
    respond(context, Response.json(toOutput(model, result, declaredResult(model, route.name, result))))
  }

  const app = new Hono()
  app.use((context, next) => {
    visitOf(context).context = context
    return next()
  })
  for (const route of model.routes) {
    app.all(route.path, (context, next) => {
      match(runtime, route, visitOf(context), context)
      return next()
    })
  }
  for (const middleware of config.routes.middleware) app.use(step(middleware))
  app.use(step((context, next) => admit(visitOf(context)).then(next)))
  for (const { methods, path, middleware } of model.routes) {
    // A handler never calls `next`, so only the first route that matches has its steps run.
    for (const each of [...middleware, handle]) app.on([...methods], path, step(each))
  }
  app.notFound((context) => answerError(context, nothingHere()))

  return async (visit) => {
    const env = {}
    visits.set(env, visit)
    const response = await app.fetch(toFetchRequest(visit.http), env)
    if (response.status >= 400) return response
    // Middleware may have answered by itself, from a cache say. Only a caller who is let in gets a success.
    return admit(visit).then(
      () => response,
      async (refusal: unknown) => {
        const answer = await answerError(visit.context as Context, refusal)
        return answer.status >= 400 ? answer : errorResponse(failureOf(runtime, visit, refusal))
      },
    )
  }
}

function match(runtime: Runtime, route: RouteDefinition, visit: Visit, { req }: Context): void {
  const { http, allowed } = visit
  const methods: string[] = route.methods.flatMap((method) => (method === 'GET' ? [method, 'HEAD'] : [method]))
  for (const method of methods) allowed.add(method)
  if (visit.exchange || !methods.includes(req.method)) return
  const request: RouteRequest = {
    method: req.method,
    url: req.url,
    params: req.param(),
    query: new URLSearchParams(`?${http.query}`),
    headers: req.raw.headers,
    rawBody: Buffer.from(req.raw.body ? bytesOf(http) : []),
  }
  visit.exchange = new Exchange(runtime, route, request, http)
}

async function admit({ exchange, allowed }: Visit): Promise<{ exchange: Exchange; caller: Caller }> {
  if (exchange) return { exchange, caller: await exchange.admit() }
  if (allowed.size === 0) throw nothingHere()
  throw new VarveError(`This path takes ${allowHeader(allowed)}.`, 'MethodNotAllowedError')
}

/** Keeps the headers that middleware set beforehand. Assigning alone would let their cookies replace the response's. */
function respond(context: Context, response: Response): void {
  const merged = context.finalized ? response : context.newResponse(response.body, response)
  context.res = undefined
  context.res = merged
}

export function failureOf({ logger }: Runtime, { exchange }: Visit, error: unknown): RouteFailure {
  const { code, message } = toClientError(error, logger)
  const isStranger = code === 'NotAuthorizedError' && !exchange?.caller?.user
  return { status: isStranger ? 401 : statusOf(code), code, message }
}

export function errorResponse({ status, code, message }: RouteFailure): Response {
  return Response.json(errorBody(code, message), { status })
}

function allowHeader(methods: ReadonlySet<string>): string {
  return [...methods].sort().join(', ')
}

function nothingHere(): Error {
  return new NotFoundError('No route has this path.')
}
