/**
 * A site is an expression in the app's source whose type says what a client may see of its value. The build has the
 * app note the sites that each value passes, the latest first, in a global WeakMap under this symbol.
 */
export const sitesPassed = 'varve.sitesPassed'

type Notes = WeakMap<object, readonly string[]>

const holder = globalThis as { [name: symbol]: Notes | undefined }
const name = Symbol.for(sitesPassed)

export function sitesOf(value: unknown): readonly string[] {
  return holder[name]?.get(value as object) ?? []
}

/** For a copy of a value, such as one that was stored. */
export function noteSites(value: object, sites: readonly string[]): void {
  const notes = (holder[name] ??= new WeakMap())
  notes.set(value, sites)
}
