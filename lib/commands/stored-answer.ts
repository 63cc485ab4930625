import { LimitExceededError } from '../base/errors'
import { kilobytes } from '../events/commit-limits'
import type { Model } from '../model/definitions'
import { UnstorableValueError } from '../model/values/codec'
import { listOf, returnSiteOf } from '../model/values/hidden'
import { toPlainJson } from '../model/values/json'
import { toOutput } from '../model/values/output'
import { isRecord } from '../model/values/record'
import { noteSites } from '../model/values/sites'

/** Leaves room in the receipt for the positions and the flushes. */
const maxAnswerBytes = 256 * 1024

/** A command's result and response headers, as its receipt keeps them. */
export function storableAnswer(model: Model, name: string, result: unknown, headers: Record<string, string>): string {
  const site = returnSiteOf(model, name, result)
  const rest = site === undefined ? [headers] : [headers, site]
  const answer =
    encoded(model, name, [result, ...rest]) ?? model.codec.stringify([storable(model, name, result), ...rest], name)
  const bytes = Buffer.byteLength(answer)
  if (bytes <= maxAnswerBytes) return answer
  throw new LimitExceededError(
    `The result of ${name} takes ${kilobytes(bytes)}, and with an idempotency key the limit is ` +
      `${kilobytes(maxAnswerBytes)}. Its last commit was not stored: return less, and query for the rest.`,
  )
}

function encoded({ codec }: Model, name: string, parts: unknown[]): string | undefined {
  try {
    return codec.stringify(parts, name)
  } catch (error) {
    if (error instanceof UnstorableValueError) return undefined
    throw error
  }
}

/**
 * A result need not be storable, as an instance of a library's class is not. Only such a part is kept as the JSON that a
 * client gets of it. The rest keeps its classes, which say what a repeat must hide.
 */
function storable(model: Model, name: string, result: unknown): unknown {
  function convert(value: unknown): unknown {
    if (encoded(model, name, [value]) !== undefined) return value
    if (typeof value !== 'object' || value === null) return undefined
    if ('toJSON' in value) return toOutput(model, value)
    const list = listOf(value)
    if (list) return list.map(convert)
    const copy = Object.create(Object.getPrototypeOf(value) as object | null) as object
    if (!isRecord(value) || encoded(model, name, [copy]) === undefined) return toOutput(model, value)
    const fields = Object.fromEntries(Object.entries(value).map(([key, field]) => [key, convert(field)]))
    return Object.defineProperties(copy, Object.getOwnPropertyDescriptors(fields))
  }

  // This throws for a value that contains itself, which `convert` would follow for ever.
  toPlainJson(result)
  const converted = convert(result)
  // What is nested too deeply as a whole has no part to blame.
  return encoded(model, name, [converted]) === undefined ? toOutput(model, result) : converted
}

/** Returns the stored result, and adds the stored headers to `headers`. */
export function restoreAnswer(model: Model, name: string, answer: string, headers: Record<string, string>): unknown {
  const [result, stored, site] = model.codec.parse(answer, name) as [unknown, object, string?]
  if (site !== undefined && typeof result === 'object' && result !== null) noteSites(result, [site])
  Object.assign(headers, stored)
  return result
}
