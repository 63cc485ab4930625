/** Goes on with a value at once, unless it is a promise. GraphQL is far quicker, and holds less, with those that are not. */
export function whenSettled(value: unknown, next: (settled: unknown) => unknown): unknown {
  const isPromise = typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function'
  return isPromise ? Promise.resolve(value).then(next) : next(value)
}
