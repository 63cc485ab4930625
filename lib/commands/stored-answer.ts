import { LimitExceededError } from '../errors/errors'
import { kilobytes } from '../events/commit-limits'
import type { Model } from '../model/definitions'
import { UnstorableValueError } from '../values/codec'
import { toPlainJson } from '../values/json'

/** Leaves room in the receipt for the positions and the flushes. */
const maxAnswerBytes = 256 * 1024

/** A command's result and response headers, as its receipt keeps them. */
export function storableAnswer(model: Model, name: string, result: unknown, headers: Record<string, string>): string {
  const encode = (value: unknown): string => model.codec.stringify([value, headers], name)
  let answer: string
  try {
    answer = encode(result)
  } catch (error) {
    // A result need not be storable, as an instance of a library's class is not. The client gets JSON of it anyway.
    if (!(error instanceof UnstorableValueError)) throw error
    answer = encode(toPlainJson(result))
  }
  const bytes = Buffer.byteLength(answer)
  if (bytes <= maxAnswerBytes) return answer
  throw new LimitExceededError(
    `The result of ${name} takes ${kilobytes(bytes)}, and with an idempotency key the limit is ` +
      `${kilobytes(maxAnswerBytes)}. Its last commit was not stored: return less, and query for the rest.`,
  )
}

/** Returns the stored result, and adds the stored headers to `headers`. */
export function restoreAnswer(model: Model, name: string, answer: string, headers: Record<string, string>): unknown {
  const [result, stored] = model.codec.parse(answer, name) as [unknown, object]
  Object.assign(headers, stored)
  return result
}
