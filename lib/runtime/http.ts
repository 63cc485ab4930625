/** An HTTP request, from API Gateway or from the local server. */
export interface HttpRequest {
  readonly method: string
  readonly path: string
  /** The raw query string, without the `?`. */
  readonly query: string
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>
  /** The body, read as UTF-8. */
  readonly body?: string
  /** The body exactly as it was sent. Absent where the transport had only the text. */
  readonly bytes?: Uint8Array
  readonly rawContext: unknown
  readonly requestId?: string
  readonly traceId?: string
  /** Epoch milliseconds. */
  readonly deadline: number
}

export interface HttpResponse {
  readonly status: number
  readonly headers: Readonly<Record<string, string>>
  readonly body: string
  /** Sent in place of `body`, when it is not text in UTF-8. */
  readonly bytes?: Uint8Array
  /** Each is a Set-Cookie header of its own, besides any in `headers`. */
  readonly cookies?: readonly string[]
}

export function jsonResponse(status: number, body: unknown, headers: HttpResponse['headers'] = {}): HttpResponse {
  return {
    status,
    headers: { ...headers, 'content-type': 'application/json; charset=utf-8' },
    body: JSON.stringify(body),
  }
}

export function errorBody(code: string, message: string): object {
  return { errors: [{ message, extensions: { code } }] }
}

/** Refuses a request with an error in GraphQL's form. */
export function refusal(
  status: number,
  code: string,
  message: string,
  headers?: HttpResponse['headers'],
): HttpResponse {
  return jsonResponse(status, errorBody(code, message), headers)
}

/** Lambda's limit on a request, which every other host keeps too. */
export const maxBodyBytes = 6 * 1024 * 1024
