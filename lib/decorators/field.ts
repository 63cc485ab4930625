import { marker, type MemberDecorator } from './modes'

/** Optional: every property is a field, and its type is read from the source. The argument is ignored. */
export function field(_type?: ((type: unknown) => unknown) | object): MemberDecorator {
  return marker
}
