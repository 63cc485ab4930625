import { randomUUID } from 'node:crypto'
import type { DeployedFunction } from './function'
import { account } from './references'

export interface Route {
  /** Such as `ANY /graphql`. */
  key: string
  payloadVersion: string
  target: DeployedFunction
}

export interface GatewayRequest {
  method?: string
  path?: string
  query?: string
  headers?: Record<string, string>
  body?: string | Buffer
  base64?: boolean
  stage?: string
}

export interface GatewayResponse {
  statusCode: number
  headers?: Record<string, string>
  cookies?: string[]
  body: string
  isBase64Encoded?: boolean
}

/** An API Gateway HTTP API, which turns a request into an event for the function on its route. */
export class HttpApi {
  readonly routes: Route[] = []

  async request(request: GatewayRequest): Promise<GatewayResponse> {
    const { method = 'POST', path = '/graphql', query = '', body, base64 = false, stage = '$default' } = request
    // A greedy variable takes at least one character, and the longest route wins.
    const greedy = [...path.matchAll(/\/(?=.)/g)].map(({ index }) => `${path.slice(0, index)}/{proxy+}`).reverse()
    const route = [...[path, ...greedy].flatMap((it) => [`${method} ${it}`, `ANY ${it}`]), '$default']
      .map((key) => this.routes.find((candidate) => candidate.key === key))
      .find(Boolean)
    if (!route) return { statusCode: 404, body: '{"message":"Not Found"}' }

    const { cookie, ...headers } = Object.fromEntries(
      Object.entries(request.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
    )
    const rawPath = stage === '$default' ? path : `/${stage}${path}`
    return route.target.invoke({
      version: route.payloadVersion,
      routeKey: route.key,
      rawPath,
      rawQueryString: query,
      cookies: cookie?.split('; '),
      headers,
      requestContext: {
        accountId: account,
        http: { method, path: rawPath, protocol: 'HTTP/1.1', sourceIp: '127.0.0.1', userAgent: 'jest' },
        requestId: randomUUID(),
        routeKey: route.key,
        stage,
        timeEpoch: Date.now(),
      },
      body: base64 ? Buffer.from(body ?? '').toString('base64') : body,
      isBase64Encoded: base64,
    })
  }
}
