/** An HTTP request, from API Gateway or from the local server. */
export interface HttpRequest {
  readonly method: string
  readonly path: string
  /** The raw query string, without the `?`. */
  readonly query: string
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>
  readonly body?: string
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
}
