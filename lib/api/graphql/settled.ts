/** Waits only if the value is a promise, since GraphQL takes far less time and memory over a plain value. */
export function whenSettled(value: unknown, next: (settled: unknown) => unknown): unknown {
  const isPromise = typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function'
  return isPromise ? Promise.resolve(value).then(next) : next(value)
}
