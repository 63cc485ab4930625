import { AsyncLocalStorage } from 'node:async_hooks'

/** The request that work goes back to. It is stored with each commit, so it outlives the process. */
export interface RequestIds {
  readonly requestId: string
  readonly traceId?: string
}

const requests = new AsyncLocalStorage<RequestIds>()

/** Has the logs and spans of `work`, and of whatever it awaits, name a request. */
export function forRequest<T>({ requestId, traceId }: RequestIds, work: () => T): T {
  return requests.run({ requestId, traceId }, work)
}

export function currentRequest(): RequestIds | undefined {
  return requests.getStore()
}
