import { AsyncLocalStorage } from 'node:async_hooks'

/**
 * A site is an expression in the app's source whose type says what a client may see of its value. The build has the
 * app note the sites that each value passes, the latest first, in a global WeakMap under this symbol.
 */
export const sitesPassed = 'varve.sitesPassed'

/**
 * The sites on the way to `route.json` are noted for one request, since another may send the same object as another type.
 * The global under this symbol is an AsyncLocalStorage of those notes.
 */
export const requestNotes = 'varve.requestNotes'

type Notes = WeakMap<object, readonly string[]>

const holder = globalThis as { [name: symbol]: Notes | undefined }
const name = Symbol.for(sitesPassed)

function requests(): AsyncLocalStorage<Notes> {
  const shared = globalThis as { [name: symbol]: AsyncLocalStorage<Notes> | undefined }
  return (shared[Symbol.for(requestNotes)] ??= new AsyncLocalStorage())
}

/** The sites that a value has passed on its way to `route.json`. */
export type SitesSent = (value: object) => readonly string[]

/** Runs a route's handler with notes of its own. */
export function withOwnNotes<T>(work: (sitesSent: SitesSent) => T): T {
  const own: Notes = new WeakMap()
  // A library may call the app back in another request's context, or in none.
  const sitesSent: SitesSent = (value) =>
    [...new Set([own, requests().getStore(), holder[name]])].flatMap((notes) => notes?.get(value) ?? [])
  return requests().run(own, work, sitesSent)
}

export function sitesOf(value: unknown): readonly string[] {
  return holder[name]?.get(value as object) ?? []
}

/** For a copy of a value, such as one that was stored. */
export function noteSites(value: object, sites: readonly string[]): void {
  const notes = (holder[name] ??= new WeakMap())
  notes.set(value, sites)
}
