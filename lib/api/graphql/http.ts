import { createHandler } from 'graphql-http'
import { LimitExceededError, NotFoundError } from '../../base/errors'
import { type Caller, createCaller } from '../../runtime/caller'
import { toClientError } from '../../runtime/client-error'
import { type HttpRequest, type HttpResponse, refusal } from '../../runtime/http'
import type { Runtime } from '../../runtime/runtime'
import { answerTooLarge } from './answer-size'
import { answerPreflight, isPreflight, withCors } from './cors'
import { clientError } from './errors'
import { createExecutor } from './execute'
import { sendableHeaders } from './headers'
import { requestLimits } from './limits'

/** What one request has come to so far. */
type Exchange = {
  readonly request: HttpRequest
  caller?: Caller
  /** Set when GraphQL refused the variables, and so ran nothing. */
  refused?: boolean
  /** Set when the answer grew too large to finish. */
  overflowed?: boolean
}

/** GraphQL over HTTP at /graphql. The returned function always answers, and never throws. */
export function createGraphqlHttp(runtime: Runtime): (request: HttpRequest) => Promise<HttpResponse> {
  const executor = createExecutor(runtime)

  const handle = createHandler<Exchange, undefined, Exchange & { caller: Caller }>({
    async onSubscribe({ raw: exchange }, params) {
      const { headers, rawContext, requestId, traceId, deadline } = exchange.request
      const facts = { token: headers.authorization, headers, body: params, rawContext, requestId, traceId, deadline }
      let caller: Caller
      try {
        caller = await createCaller(runtime, {
          ...facts,
          idempotencyKey: headers['idempotency-key'],
          after: headers['varve-after'],
        })
      } catch (error) {
        return [clientError(error, runtime.logger)]
      }
      const preparation = executor.prepare(params.query)
      if ('errors' in preparation) return preparation.errors
      const contextValue = Object.assign(exchange, { caller })
      return { ...preparation, operationName: params.operationName, variableValues: params.variables, contextValue }
    },

    async execute(operation) {
      const exchange = operation.contextValue as Exchange & { caller: Caller }
      const result = await executor.execute(operation, exchange.caller)
      exchange.refused = result.data === undefined
      exchange.overflowed = result.errors?.[0] === answerTooLarge
      return result
    },
  })

  async function answer(request: HttpRequest): Promise<HttpResponse> {
    const exchange: Exchange = { request }
    const [body, init] = await handle({
      method: request.method,
      // graphql-http would end the query string at a second question mark.
      url: `${request.path}?${request.query.replaceAll('?', '%3F')}`,
      headers: request.headers,
      body: request.body ?? null,
      raw: exchange,
      context: undefined,
    })
    if (exchange.overflowed || isTooLarge(body ?? ''))
      return failure(413, new LimitExceededError(answerTooLarge.message))
    const headers = { ...appHeaders(exchange.caller), ...init.headers }
    // In this media type, the specification wants a response without data to have an error status.
    const isBadRequest = exchange.refused && headers['content-type']?.startsWith('application/graphql-response+json')
    return { status: isBadRequest ? 400 : init.status, headers, body: body ?? '' }
  }

  function failure(status: number, error: unknown): HttpResponse {
    const { code, message } = toClientError(error, runtime.logger)
    return refusal(status, code, message, appHeaders())
  }

  function appHeaders(caller?: Caller): Record<string, string> {
    return sendableHeaders(caller?.responseHeaders ?? runtime.config.defaultResponseHeaders, runtime.logger)
  }

  async function route(request: HttpRequest): Promise<HttpResponse> {
    if (request.path !== '/graphql') return failure(404, new NotFoundError('Nothing is here. The API is at /graphql.'))
    if (isPreflight(request)) return answerPreflight(request)
    if (isTooLarge(request.body ?? '')) return failure(413, new LimitExceededError('The request is larger than 6 MB.'))
    return answer(request).catch((error: unknown) => failure(500, error))
  }

  return async (request) => withCors(runtime.config, request, await route(request))
}

/** Lambda counts a body as the JSON string that it travels in, where a character takes up to six bytes. */
export function isTooLarge(body: string): boolean {
  return body.length * 6 > requestLimits.bodyBytes && Buffer.byteLength(JSON.stringify(body)) > requestLimits.bodyBytes
}
