import { isUtf8 } from 'node:buffer'
import type { HttpRequest, HttpResponse } from '../../runtime/http'

/** What a transport knows of a request, and a standard `Request` does not hold. */
export type RequestFacts = Pick<HttpRequest, 'rawContext' | 'requestId' | 'traceId' | 'deadline'>

const bodilessStatuses = new Set([204, 205, 304])

export function bytesOf({ bytes, body = '' }: HttpRequest | HttpResponse): Uint8Array {
  return bytes ?? Buffer.from(body)
}

/** Every Set-Cookie header of a response, and its other headers. */
export function splitCookies(response: HttpResponse): { headers: Record<string, string>; cookies: string[] } {
  const entries = Object.entries(response.headers)
  const isCookie = ([name]: [string, string]): boolean => name.toLowerCase() === 'set-cookie'
  return {
    headers: Object.fromEntries(entries.filter((entry) => !isCookie(entry))),
    cookies: [...entries.filter(isCookie).map(([, cookie]) => cookie), ...(response.cookies ?? [])],
  }
}

/** Reads the whole body. A caller that limits its size reads it first, and passes it as `body`. */
export async function fromFetchRequest(request: Request, facts: RequestFacts, body?: Uint8Array): Promise<HttpRequest> {
  const { pathname, search } = new URL(request.url)
  const bytes = Buffer.from(body ?? new Uint8Array(await request.arrayBuffer()))
  return {
    method: request.method,
    path: pathname,
    query: search.slice(1),
    headers: Object.fromEntries(request.headers),
    body: bytes.toString(),
    bytes,
    ...facts,
  }
}

export function toFetchRequest(request: HttpRequest): Request {
  const { method, path, query } = request
  const { host = 'localhost', 'x-forwarded-proto': protocol } = request.headers
  // The parts are set one by one, so that nothing in the Host header can change the path.
  const url = new URL(protocol === 'https' ? 'https://localhost' : 'http://localhost')
  url.host = host
  url.pathname = path
  url.search = query && `?${query}`

  const headers = new Headers()
  for (const [name, value] of Object.entries(request.headers)) {
    // A header holds bytes, and API Gateway hands them over decoded.
    if (value !== undefined) headers.set(name, /[^\0-\xff]/.test(value) ? Buffer.from(value).toString('latin1') : value)
  }
  const bytes = bytesOf(request)
  const hasBody = method !== 'GET' && method !== 'HEAD' && bytes.length > 0
  return new Request(url, { method, headers, body: hasBody ? new Uint8Array(bytes) : null })
}

export async function fromFetchResponse(response: Response): Promise<HttpResponse> {
  const bytes = Buffer.from(await response.arrayBuffer())
  const cookies = response.headers.getSetCookie()
  return {
    status: response.status,
    headers: Object.fromEntries([...response.headers].filter(([name]) => name !== 'set-cookie')),
    ...(isUtf8(bytes) ? { body: bytes.toString() } : { body: '', bytes }),
    ...(cookies.length > 0 && { cookies }),
  }
}

export function toFetchResponse(response: HttpResponse): Response {
  const { status } = response
  const { headers, cookies } = splitCookies(response)
  const bytes = bytesOf(response)
  return new Response(bodilessStatuses.has(status) || bytes.length === 0 ? null : new Uint8Array(bytes), {
    status,
    headers: [...Object.entries(headers), ...cookies.map((cookie): [string, string] => ['set-cookie', cookie])],
  })
}
