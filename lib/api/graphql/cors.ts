import type { VarveConfig } from '../../model/config/config'
import type { HttpRequest, HttpResponse } from '../../runtime/http'

/** Only browsers send an origin, so a request without one is allowed. */
export function isAllowedOrigin({ allowedOrigins }: VarveConfig, origin: string | undefined): boolean {
  return origin === undefined || allowedOrigins.includes('*') || allowedOrigins.includes(origin)
}

export function isPreflight({ method, headers }: HttpRequest): boolean {
  return method === 'OPTIONS' && headers['access-control-request-method'] !== undefined
}

export function answerPreflight({ headers }: HttpRequest, methods: Iterable<string> = ['GET', 'POST']): HttpResponse {
  const asked = headers['access-control-request-headers'] ?? ''
  return {
    status: 204,
    body: '',
    headers: {
      'access-control-allow-methods': [...methods].join(', '),
      'access-control-allow-headers': /^[\w, -]*$/.test(asked) ? asked : '',
      'access-control-max-age': '7200',
    },
  }
}

/** Lets a page of an allowed origin read the response. Only one that is listed by name may send cookies. */
export function withCors(config: VarveConfig, request: HttpRequest, response: HttpResponse): HttpResponse {
  const { origin } = request.headers
  const headers: Record<string, string> = {
    ...response.headers,
    vary: [response.headers.vary ?? [], 'origin'].flat().join(', '),
  }
  if (origin !== undefined && isAllowedOrigin(config, origin)) {
    const listed = config.allowedOrigins.includes(origin)
    headers['access-control-allow-origin'] ??= listed ? origin : '*'
    headers['access-control-expose-headers'] ??= Object.keys(response.headers).join(', ')
    if (listed) headers['access-control-allow-credentials'] = 'true'
  }
  return { ...response, headers }
}
