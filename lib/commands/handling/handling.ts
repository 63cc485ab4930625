import type { UserEnvelope } from '../../model/auth/user'
import type { TraceActionTypes } from '../../model/config/tracing'
import type { Origin } from '../../events/commit'
import type { Sources } from '../../events/sources'
import type { ContextEnvelope } from '../../runtime/caller'
import type { InboxRecord } from './inbox'
import type { Register } from './register'

/** Calls the app's own handler, and gives what that returns. */
export type Enter = <T>(handler: () => T) => T

/** A command or an event handler, ready to run. */
export interface Handling {
  readonly name: string
  /** What it is traced as. */
  readonly action: TraceActionTypes
  readonly serializable: boolean
  readonly origin: Origin
  readonly user: UserEnvelope | undefined
  readonly context?: ContextEnvelope
  /** The headers of the response. After the run, the object holds what the handler's last run made of them. */
  readonly responseHeaders?: Record<string, string>
  readonly inbox?: InboxRecord
  /** Filled with the streams that its runs read or write. */
  readonly sources?: Sources
  /** How many milliseconds a run may take, if that is before the invocation's deadline. A keyed flush renews them. */
  readonly timeout?: number
  readonly handle: (register: Register, enter: Enter) => unknown
  /** Gets what the handler threw, once that is final. If it returns, that is the result, without the unflushed events. */
  readonly recover?: (error: unknown) => Promise<unknown>
}
