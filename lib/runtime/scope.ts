import { AsyncLocalStorage } from 'node:async_hooks'
import type { Head, Stream } from '../events/stream'
import type { Caller } from './caller'
import type { Invocation } from './runtime'

/** What `Varve.entity` and its kin need to know about the code that calls them. */
export interface Scope {
  readonly invocation: Invocation
  /** Set in a query. */
  readonly caller?: Caller
  /** Set in a handler: loads an entity's encoded state, and has the commit depend on it. */
  readonly readTracked?: (entity: string, id: string) => Promise<string | undefined>
  /** Called before a write that bypasses the commit, which then no longer depends on that stream. Gives its head as read. */
  readonly untrack?: (stream: Stream) => Head | undefined
}

const scopes = new AsyncLocalStorage<Scope>()

/** Runs the app's code, and whatever that awaits, in a scope. */
export function inScope<T>(scope: Scope, work: () => T): T {
  return scopes.run(scope, work)
}

export function scopeIfAny(): Scope | undefined {
  return scopes.getStore()
}

export function currentScope(what: string): Scope {
  const scope = scopes.getStore()
  if (scope) return scope
  throw new Error(`${what} works only while Varve runs your code: call it from a handler, a hook or a projection.`)
}
