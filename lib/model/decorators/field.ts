import { marker, type MemberDecorator } from './modes'

/** Optional: every property is a field, and its type is read from the source. The argument is ignored. */
export function field(_type?: ((type: unknown) => unknown) | object): MemberDecorator {
  return marker
}

/** Keeps a field out of the API, as `private` does. Clients can neither send, read, filter nor sort on it. */
export const nonExposed: MemberDecorator = marker

/** Optional: every public getter of a read model is a field, and gets the whole row. The argument is ignored. */
export function calculatedField(_options?: { readonly dependsOn: readonly string[] }): MemberDecorator {
  return marker
}

/** Marks the field of a read model that tells apart, and orders, the rows that share an id. */
export const sequencedBy: MemberDecorator = marker
