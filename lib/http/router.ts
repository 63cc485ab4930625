import { answerPreflight, isPreflight, withCors } from '../graphql/cors'
import { createGraphqlHttp } from '../graphql/http'
import type { Locations } from '../health/built-in'
import type { HttpRequest, HttpResponse } from '../runtime/http'
import type { Runtime } from '../runtime/runtime'

/** `rest` is the path after the route's own and its slash. */
type Handler = (request: HttpRequest, rest: string) => Promise<HttpResponse>

/** Serves a path and all under it. Its code is loaded with its first request. */
interface Route {
  readonly path: string
  readonly load: () => Promise<Handler>
  handler?: Promise<Handler>
}

/** All that an app serves over HTTP, locally and on Lambda. GraphQL gets what no route takes, and refuses other paths. */
export function createRouter(
  runtime: Runtime,
  locations: Locations = {},
): (request: HttpRequest) => Promise<HttpResponse> {
  const graphql = createGraphqlHttp(runtime)
  const routes: Route[] = [
    { path: '/sensor/health', load: async () => (await import('../health/http')).createHealthHttp(runtime, locations) },
    { path: '/commands', load: async () => (await import('../queue/bulk')).createBulkHttp(runtime) },
  ]

  return async (request) => {
    const route = routes.find(({ path }) => `${request.path}/`.startsWith(`${path}/`))
    if (!route) return graphql(request)
    if (isPreflight(request)) return withCors(runtime.config, request, answerPreflight(request))
    const handle = await (route.handler ??= route.load())
    return withCors(runtime.config, request, await handle(request, request.path.slice(route.path.length + 1)))
  }
}
