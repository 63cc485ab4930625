import * as types from 'node:util/types'
import type { Manifest, Type } from '../manifest/manifest'
import { isRecord } from './record'

/** A value from the app's own code as a client would send it, so that it is checked alike. An instance's hidden fields are left out. */
export function toInput(manifest: Manifest, type: Type, value: unknown): unknown {
  const inner =
    (type: Type) =>
    (part: unknown): unknown =>
      toInput(manifest, type, part)
  if ((type.kind === 'array' || type.kind === 'set') && (Array.isArray(value) || types.isSet(value))) {
    return [...(value as Iterable<unknown>)].map(inner(type.of))
  }
  if (type.kind === 'map' && types.isMap(value)) {
    return [...value].map(([key, entry]) => [inner(type.key)(key), inner(type.of)(entry)])
  }
  if ((type.kind !== 'object' && type.kind !== 'union') || !isRecord(value)) return value

  const className = (Object.getPrototypeOf(value) as object | null)?.constructor.name ?? 'Object'
  const fields = manifest.shapes[type.kind === 'object' ? type.name : className]?.fields ?? []
  const entries = Object.entries(value).flatMap(([name, part]): [string, unknown][] => {
    const field = fields.find((candidate) => candidate.name === name)
    if (part === undefined || (field?.hidden && className !== 'Object')) return []
    return [[name, field ? inner(field.type)(part) : part]]
  })
  return { ...(type.kind === 'union' && { __typename: className }), ...Object.fromEntries(entries) }
}
