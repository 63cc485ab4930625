import * as types from 'node:util/types'

/**
 * A copy of `current` with `changes` applied, of the same class. When there is no `current` yet,
 * a deep copy of `defaults` stands in for it, so that no two entities share a part.
 *
 * @example
 * return evolve(account, { id: event.accountId, balance: event.amount })
 */
export function evolve<T extends object>(
  current: T | undefined | null,
  changes: Partial<NoInfer<T>>,
  defaults?: Partial<NoInfer<T>>,
): T {
  if (!current) return { ...(deepCopy(defaults, new Map()) as object), ...changes } as T
  return Object.setPrototypeOf({ ...current, ...changes }, Object.getPrototypeOf(current) as object | null) as T
}

/** Copies all that can be stored, each part with its class. `structuredClone` would lose the classes. */
function deepCopy(value: unknown, copies: Map<object, unknown>): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (copies.has(value)) return copies.get(value)
  if (types.isDate(value)) return new Date(value)
  if (types.isUint8Array(value)) return Uint8Array.prototype.slice.call(value)

  const part = (inner: unknown): unknown => deepCopy(inner, copies)
  const empty: object = Array.isArray(value) ? [] : types.isSet(value) ? new Set() : types.isMap(value) ? new Map() : {}
  const copy = Object.setPrototypeOf(empty, Object.getPrototypeOf(value) as object | null) as object
  copies.set(value, copy)
  if (types.isSet(value)) for (const element of value) (copy as Set<unknown>).add(part(element))
  if (types.isMap(value)) for (const [key, entry] of value) (copy as Map<unknown, unknown>).set(part(key), part(entry))
  for (const [key, field] of Object.entries(value)) {
    Object.defineProperty(copy, key, { value: part(field), enumerable: true, writable: true, configurable: true })
  }
  return copy
}
