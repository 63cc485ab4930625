import * as types from 'node:util/types'
import type { Json } from './codec'
import { type Declared, declaredJson, type Types, visibleParts } from './hidden'
import { toPlainJson } from './json'

/** A value as it leaves for a client, by any transport: plain JSON, without its private, protected and `@nonExposed` fields. */
export function toOutput(
  model: Types,
  root: unknown,
  rootTypes: Declared = [],
  refine?: (model: Types, part: object, declared: Declared) => Declared,
): Json {
  if (!model.manifest.masks) return toPlainJson(root)
  const ancestors = new Set<unknown>()

  function shown(given: unknown, declared: Declared): unknown {
    if (typeof given !== 'object' || given === null) return given
    if (ancestors.has(given)) throw new TypeError('A value that contains itself cannot be sent as JSON.')
    ancestors.add(given)
    const { toJSON } = given as { toJSON?: unknown }
    const copy =
      typeof toJSON === 'function' ? copyOf(toJSON.call(given), declaredJson(model, given)) : copyOf(given, declared)
    ancestors.delete(given)
    return copy
  }

  function copyOf(value: unknown, declared: Declared): unknown {
    if (typeof value !== 'object' || value === null) return value
    if (types.isBoxedPrimitive(value) || ArrayBuffer.isView(value)) return value
    return visibleParts(model, value, refine?.(model, value, declared) ?? declared, shown)
  }

  return toPlainJson(shown(root, rootTypes))
}
