import { AsyncLocalStorage } from 'node:async_hooks'
import type { Stream } from '../store/stream'
import type { Caller } from './caller'
import type { Invocation } from './runtime'

/** What `Varve.entity` and its kin need to know about the code that calls them. */
export interface Scope {
  readonly invocation: Invocation
  /** Set in a query. */
  readonly caller?: Caller
  /** Set in a handler. */
  readonly run?: HandlerRun
  /** Set in a projection. It is awaited before each read, with the types of stream that the read may show. */
  readonly consults?: (types: Iterable<string>) => Promise<void>
  /** Set in a projection that is given a past event again: the ISO time of its commit, and whether it has just thrown. */
  readonly asOf?: { readonly at: string; readonly isRetry?: boolean }
}

/** How the facade's calls take part in the run of a handler. */
export interface HandlerRun {
  /** Makes a call that the handler must await. A call that `writes` is waited for even if it does not. */
  readonly call: <T>(name: string, work: () => Promise<T>, options?: { readonly writes?: boolean }) => Promise<T>
  /** An entity's encoded state. If the read is `guarded`, later commits depend on it. */
  readonly read: (stream: Stream, guarded: boolean) => Promise<string | undefined>
  /** Makes a read that shows a stream in some other way. If it fails, the run commits nothing more. */
  readonly look: <T>(stream: Stream, work: () => Promise<T>) => Promise<T>
  /** Notes that the handler sees rows or events of these types of stream. */
  readonly sees: (types: Iterable<string>) => void
  /** Takes the rejection of a promise that the handler's code made and nothing awaited. */
  readonly onStrayRejection: (error: unknown) => void
}

const scopes = new AsyncLocalStorage<Scope>()

/** Runs the app's code, and whatever that awaits, in a scope. */
export function inScope<T>(scope: Scope, work: () => T): T {
  return scopes.run(scope, work)
}

/** Has `work` run in the present scope, whenever it is called. */
export function inSameScope<T>(work: () => T): () => T {
  const scope = scopes.getStore()
  return scope ? () => scopes.run(scope, work) : work
}

export function scopeIfAny(): Scope | undefined {
  return scopes.getStore()
}

export function currentScope(what: string): Scope {
  const scope = scopes.getStore()
  if (scope) return scope
  throw new Error(`${what} works only while Varve runs your code: call it from a handler, a hook or a projection.`)
}

/** Runs one asynchronous method of the facade. In a handler, the run keeps track of it. */
export function facadeCall<T>(
  name: string,
  work: (scope: Scope) => Promise<T>,
  options?: { readonly writes?: boolean },
): Promise<T> {
  const start = async (): Promise<T> => work(currentScope(name))
  return scopes.getStore()?.run?.call(name, start, options) ?? start()
}

/** For a listener of `unhandledRejection`, which Node calls in the promise's scope. Says whether a handler's run took it. */
export function takeStrayRejection(error: unknown): boolean {
  const run = scopes.getStore()?.run
  run?.onStrayRejection(error)
  return run !== undefined
}
