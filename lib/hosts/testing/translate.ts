import * as types from 'node:util/types'
import type { Class } from '../../model/manifest/manifest'
import type { Classes } from '../../model/values/classes'
import { isRecord } from '../../model/values/record'

/**
 * A test imports the app's classes through its own compiler, and the kit runs the built ones. So each class
 * exists twice, and values are copied across by their classes' names.
 */
export class Translator {
  private readonly theirs = new Map<string, object>()

  constructor(private readonly classes: Classes) {}

  /** Notes a class of the test's, so that answers come as its instances. Returns its name. */
  learn(type: Class | string): string {
    if (typeof type === 'string') return type
    this.theirs.set(type.name, type.prototype as object)
    return type.name
  }

  toApp(value: unknown): unknown {
    return copy(value, (type) => this.classes.classOf(this.learn(type))?.prototype as object | undefined)
  }

  toTest<T>(value: unknown): T {
    return copy(value, (type) => this.theirs.get(type.name)) as T
  }
}

function copy(value: unknown, prototypeFor: (type: Class) => object | undefined): unknown {
  const inner = (part: unknown): unknown => copy(part, prototypeFor)
  if (Array.isArray(value)) return value.map(inner)
  if (types.isSet(value)) return new Set([...value].map(inner))
  if (types.isMap(value)) return new Map([...value].map(([key, entry]) => [inner(key), inner(entry)]))
  if (!isRecord(value)) return value
  const fields = Object.fromEntries(Object.entries(value).map(([name, field]) => [name, inner(field)]))
  const type = (Object.getPrototypeOf(value) as { constructor?: Class } | null)?.constructor
  if (!type || type.name === 'Object') return fields
  return Object.setPrototypeOf(fields, prototypeFor(type) ?? (type.prototype as object)) as unknown
}
