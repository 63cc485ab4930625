import { InvalidParameterError } from '../base/errors'

/** The most that one answer may hold, in characters of stored values. It bounds a query's memory. */
export const maxAnswerSize = 16 * 1024 * 1024

/** A caller's `limit`. Without one there is none. */
export function checkedLimit(limit: number | null | undefined): number {
  if (limit === undefined || limit === null || limit === Infinity) return Infinity
  if (Number.isSafeInteger(limit) && limit > 0) return limit
  throw new InvalidParameterError(`limit must be a whole number above 0, but is ${limit}.`)
}
