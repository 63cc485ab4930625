import { requestTime } from '../../base/timeout'
import type { Logger } from '../../model/config/logger'
import { fromFetchRequest, toFetchResponse } from '../../api/http/fetch'
import { type HttpResponse, maxBodyBytes, refusal } from '../../runtime/http'
import { type Handle, under } from './requests'

export function fetchHandler(
  handle: Handle,
  basePath: string,
  logger: Logger,
): (request: Request) => Promise<Response> {
  async function answer(request: Request): Promise<HttpResponse> {
    if (request.bodyUsed) throw new Error("The request's body was read before Varve got it. Pass a request.clone().")
    const body = await readBody(request)
    if (!body) return refusal(413, 'LimitExceededError', 'The request is larger than 6 MB.')
    const facts = { rawContext: request, deadline: Date.now() + requestTime }
    return under(basePath, handle, await fromFetchRequest(request, facts, body))
  }

  return async (request) => {
    try {
      return toFetchResponse(await answer(request))
    } catch (error) {
      logger.error('A request failed', error)
      return toFetchResponse(refusal(500, 'InternalError', 'Internal error. The log has the details.'))
    }
  }
}

/** Nothing when the body is too large. The rest is left to the server: cancelling it can close the connection. */
async function readBody({ body }: Request): Promise<Uint8Array | undefined> {
  const chunks: Uint8Array[] = []
  let bytes = 0
  for await (const chunk of (body as ReadableStream<Uint8Array> | null)?.values({ preventCancel: true }) ?? []) {
    bytes += chunk.length
    if (bytes > maxBodyBytes) return undefined
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}
