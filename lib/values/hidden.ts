import * as types from 'node:util/types'
import type { Manifest, Type } from '../manifest/manifest'
import type { Classes } from './classes'
import { isRecord } from './record'

/** Whether values of this type reach the client as JSON, where the schema does not choose their fields. */
export function holdsJson(type: Type): boolean {
  return type.kind === 'array' || type.kind === 'set' ? holdsJson(type.of) : type.kind === 'json' || type.kind === 'map'
}

/** A copy in which instances of the app's classes lack their private and protected fields. */
export function withoutHidden(model: { classes: Classes; manifest: Manifest }, value: unknown): unknown {
  if (Array.isArray(value) || types.isSet(value) || types.isMap(value)) {
    return Array.from(value as Iterable<unknown>, (element) => withoutHidden(model, element))
  }
  if (!isRecord(value) || typeof value.toJSON === 'function') return value
  const name = model.classes.nameOf(value)
  const fields = name === undefined ? undefined : model.manifest.shapes[name]?.fields
  return Object.fromEntries(
    Object.entries(value)
      .filter(([key]) => !fields?.some((field) => field.hidden && field.name === key))
      .map(([key, field]) => [key, withoutHidden(model, field)]),
  )
}
