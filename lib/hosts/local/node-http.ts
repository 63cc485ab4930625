import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http'
import { requestTime } from '../../base/timeout'
import type { Logger } from '../../model/config/logger'
import { splitCookies } from '../../api/http/fetch'
import { type HttpRequest, type HttpResponse, maxBodyBytes, refusal } from '../../runtime/http'

/** Plays API Gateway's part for `node:http`. */
export function requestListener(
  handle: (request: HttpRequest) => Promise<HttpResponse>,
  logger: Logger,
): RequestListener {
  async function answer(incoming: IncomingMessage): Promise<HttpResponse> {
    const bytes = await readBody(incoming)
    if (bytes === undefined) return refusal(413, 'LimitExceededError', 'The request is larger than 6 MB.')
    const [path = '/', ...query] = (incoming.url ?? '/').split('?')
    const headers = Object.fromEntries(
      Object.entries(incoming.headers).map(([name, value]) => [name, value?.toString()]),
    )
    const method = incoming.method ?? 'GET'
    return handle({
      method,
      path,
      query: query.join('?'),
      headers,
      body: bytes.toString(),
      bytes,
      rawContext: incoming,
      deadline: Date.now() + requestTime,
    })
  }

  return (incoming, outgoing) => {
    answer(incoming)
      .then((response) => send(outgoing, response))
      .catch((error: unknown) => {
        if (incoming.errored) return
        logger.error('A request failed', error)
        if (!outgoing.headersSent)
          send(outgoing, refusal(500, 'InternalError', 'Internal error. The log has the details.'))
      })
  }
}

/** Nothing when the body is too large. The rest of it is then read and dropped, so that the client hears the answer. */
function readBody(incoming: IncomingMessage): Promise<Buffer | undefined> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let bytes = 0
    incoming.on('data', (chunk: Buffer) => {
      bytes += chunk.length
      if (bytes > maxBodyBytes) resolve(undefined)
      else chunks.push(chunk)
    })
    incoming.on('end', () => resolve(Buffer.concat(chunks)))
    incoming.on('error', reject)
  })
}

function send(outgoing: ServerResponse, response: HttpResponse): void {
  const { headers, cookies } = splitCookies(response)
  outgoing.writeHead(response.status, { ...headers, 'set-cookie': cookies }).end(response.bytes ?? response.body)
}
