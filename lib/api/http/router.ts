import { answerPreflight, isPreflight, withCors } from '../graphql/cors'
import { createGraphqlHttp } from '../graphql/http'
import type { Locations } from '../health/built-in'
import type { HttpRequest, HttpResponse } from '../../runtime/http'
import type { Runtime } from '../../runtime/runtime'

/** `rest` is the path after the service's own and its slash. */
type Handler = (request: HttpRequest, rest: string) => Promise<HttpResponse>

/** Serves a path and all under it. Its code is loaded with its first request. */
interface Service {
  readonly path: string
  /** What a page of another origin may send. The default is GET and POST. */
  readonly methods?: ReadonlySet<string>
  readonly load: () => Promise<Handler>
  handler?: Promise<Handler>
}

/** All that an app serves over HTTP, locally and on Lambda. In an app without routes, GraphQL refuses other paths. */
export function createRouter(
  runtime: Runtime,
  locations: Locations = {},
): (request: HttpRequest) => Promise<HttpResponse> {
  const graphql = createGraphqlHttp(runtime)
  const services: Service[] = [
    { path: '/sensor/health', load: async () => (await import('../health/http')).createHealthHttp(runtime, locations) },
    { path: '/commands', load: async () => (await import('../bulk')).createBulkHttp(runtime) },
  ]
  const { routes } = runtime.model
  if (routes.length > 0) {
    const methods = new Set(routes.flatMap((route) => route.methods))
    services.push({ path: '', methods, load: async () => (await import('./routes')).createRoutesHttp(runtime) })
  }

  return async (request) => {
    const service = services.find(({ path }) => `${request.path}/`.startsWith(`${path}/`))
    if (!service || request.path === '/graphql') return graphql(request)
    if (isPreflight(request)) return withCors(runtime.config, request, answerPreflight(request, service.methods))
    const handle = await (service.handler ??= service.load())
    return withCors(runtime.config, request, await handle(request, request.path.slice(service.path.length + 1)))
  }
}
