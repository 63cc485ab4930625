import type { Logger } from '../model/config/logger'
import type { Class } from '../model/manifest/manifest'

// The functions that `framework-common-helpers` and `@magek/common` offer to apps.

export function createInstance<T extends object>(type: Class<T>, fields: object): T {
  return Object.assign(new type(), fields)
}

export function createInstances<T extends object>(type: Class<T>, list: readonly object[]): T[] {
  return list.map((fields) => createInstance(type, fields))
}

export function unique<T>(items: readonly T[]): T[] {
  return [...new Set(items)]
}

export function toClassTitle(instance: object): string {
  return instance.constructor.name.replace(/(?<=.)[A-Z]/g, ' $&')
}

export function isRejected(result: PromiseSettledResult<unknown>): result is PromiseRejectedResult {
  return result.status === 'rejected'
}

export function isFulfilled<T>(result: PromiseSettledResult<T>): result is PromiseFulfilledResult<T> {
  return result.status === 'fulfilled'
}

export class PromisesError extends Error {
  readonly failedReasons: unknown[]

  constructor(rejected: readonly PromiseRejectedResult[]) {
    const reasons = rejected.map(({ reason }): unknown => reason)
    super(reasons.join('. '))
    this.failedReasons = reasons
  }
}

export const Promises = {
  /** Waits for all, and then throws if any was rejected. */
  async allSettledAndFulfilled<T>(values: Iterable<T>): Promise<PromiseSettledResult<Awaited<T>>[]> {
    const results = await Promise.allSettled(values)
    if (results.some(isRejected)) throw new PromisesError(results.filter(isRejected))
    return results
  },
}

export async function retryIfError<T>(
  work: (attempt: number) => Promise<T>,
  retried: Class<Error>,
  logger?: Logger,
  attempts = 1000,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work(attempt)
    } catch (error) {
      if (!(error instanceof retried) || attempt >= attempts) throw error
      logger?.debug(`Attempt ${attempt} failed`, error)
    }
  }
}
