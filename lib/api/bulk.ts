import { InvalidParameterError, LimitExceededError, NotFoundError, VarveError } from '../base/errors'
import { statusOf } from '../base/status'
import { createCaller } from '../runtime/caller'
import { type HttpRequest, type HttpResponse, jsonResponse } from '../runtime/http'
import { invoke, type Runtime } from '../runtime/runtime'
import { type ItemReport, queueItems, runItems } from '../commands/queue/intake'
import { bulkLimits } from '../commands/queue/limits'
import { briefError } from '../commands/queue/message'

/** A page can send no other site this type without a preflight. */
const jsonType = /^application\/json\s*(;\s*charset="?utf-?8"?\s*)?$/i
const respondAsync = /(^|,)\s*respond-async\s*($|[,;])/i

/** `POST /commands`. The returned function always answers, and never throws. */
export function createBulkHttp(runtime: Runtime): (request: HttpRequest) => Promise<HttpResponse> {
  function failure(thrown: unknown, headers?: Record<string, string>): HttpResponse {
    const error = briefError(thrown, runtime)
    return jsonResponse(statusOf(error.code), { error }, headers)
  }

  async function answer(request: HttpRequest): Promise<HttpResponse> {
    const { path, method, headers, body = '', rawContext, requestId, traceId, deadline } = request
    if (path !== '/commands') return failure(new NotFoundError('Nothing is here. Send commands to /commands.'))
    if (method !== 'POST') {
      return failure(new VarveError('/commands takes only POST.', 'MethodNotAllowedError'), { allow: 'POST' })
    }
    if (!jsonType.test(headers['content-type'] ?? '')) {
      return failure(new VarveError('/commands takes only application/json.', 'UnsupportedMediaTypeError'))
    }
    if (Buffer.byteLength(body) > bulkLimits.bodyBytes) {
      return failure(tooMuch(`is larger than ${bulkLimits.bodyBytes / 2 ** 20} MB`))
    }
    const items = parseItems(body)
    if (items.length > bulkLimits.items) return failure(tooMuch(`has more than ${bulkLimits.items} items`))

    const token = headers.authorization
    const caller = await createCaller(runtime, { token, headers, rawContext, requestId, traceId, deadline })
    const invocation = invoke(runtime, deadline)
    const queued = runtime.config.enableCommandQueue && respondAsync.test(headers.prefer ?? '')
    const reports = await (queued ? queueItems(invocation, caller, items, token) : runItems(invocation, caller, items))
    return jsonResponse(
      overallStatus(reports),
      { items: reports },
      queued ? { 'preference-applied': 'respond-async' } : {},
    )
  }

  return (request) => answer(request).catch((error: unknown) => failure(error))
}

function parseItems(body: string): unknown[] {
  const advice = 'Send an array of { "id", "command", "version", "body" }.'
  let items: unknown
  try {
    items = JSON.parse(body)
  } catch {
    throw new InvalidParameterError(`The request is not JSON. ${advice}`)
  }
  if (Array.isArray(items)) return items
  throw new InvalidParameterError(`The request is not an array. ${advice}`)
}

function tooMuch(cause: string): LimitExceededError {
  return new LimitExceededError(`The request ${cause}, and none of it was taken. Split it.`)
}

function overallStatus(reports: readonly ItemReport[]): number {
  return [500, 400].find((least) => reports.some(({ status }) => status >= least)) ?? 200
}
