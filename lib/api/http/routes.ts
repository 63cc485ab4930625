import { isUtf8 } from 'node:buffer'
import { randomUUID } from 'node:crypto'
import { LimitExceededError, TimeoutError, VarveError } from '../../base/errors'
import { sendableHeaders } from '../graphql/headers'
import { isTooLarge } from '../graphql/http'
import { requestLimits } from '../graphql/limits'
import type { HttpRequest, HttpResponse } from '../../runtime/http'
import { invoke, type Runtime } from '../../runtime/runtime'
import { inScope } from '../../runtime/scope'
import { forRequest } from '../../runtime/telemetry/request'
import { before } from '../../base/clock'
import { fromFetchResponse } from './fetch'
import { createRouteApp, errorResponse, failureOf, type Visit } from './route-app'

/** These describe the connection, which is the transport's. A response from `fetch` has them. */
const framing = /^(content-length|transfer-encoding|connection|keep-alive|trailer|upgrade)$/

/** Serves the app's `@Route` classes. The returned function always answers, and never throws. */
export function createRoutesHttp(runtime: Runtime): (request: HttpRequest) => Promise<HttpResponse> {
  const { clock, logger } = runtime
  const serve = createRouteApp(runtime)

  async function answer(visit: Visit): Promise<HttpResponse> {
    const { http } = visit
    // A standard Request cannot have these.
    if (/^(CONNECT|TRACE|TRACK)$/i.test(http.method)) {
      throw new VarveError(`No route takes ${http.method}.`, 'MethodNotAllowedError')
    }
    if (exceedsLambda(http)) throw new LimitExceededError('The request is larger than 6 MB.')
    const response = await fromFetchResponse(await serve(visit))
    if (!exceedsLambda(response)) return response
    throw new LimitExceededError('The response is larger than 6 MB. Its commands, if any, have run.')
  }

  return async (request) => {
    const { requestId = randomUUID(), traceId, deadline } = request
    const visit: Visit = { http: { ...request, requestId }, allowed: new Set() }
    const late = (): Error => new TimeoutError('The route did not answer in time. Its commands may have run.')
    const response = await forRequest({ requestId, traceId }, () =>
      inScope({ invocation: invoke(runtime, deadline) }, () =>
        before(clock, deadline, answer(visit), late).catch((error: unknown) =>
          fromFetchResponse(errorResponse(failureOf(runtime, visit, error))),
        ),
      ),
    )
    const headers = {
      ...sendableHeaders(visit.exchange?.caller?.responseHeaders ?? runtime.config.defaultResponseHeaders, logger),
      ...visit.exchange?.freshness(),
      ...Object.fromEntries(Object.entries(response.headers).filter(([name]) => !framing.test(name))),
    }
    return { ...response, headers, ...(request.method === 'HEAD' && { body: '', bytes: undefined }) }
  }
}

/** What is not text travels to and from Lambda in base64. */
function exceedsLambda({ body = '', bytes }: HttpRequest | HttpResponse): boolean {
  return bytes && !isUtf8(bytes) ? (bytes.length * 4) / 3 > requestLimits.bodyBytes : isTooLarge(body)
}
