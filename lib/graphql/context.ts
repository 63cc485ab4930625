import type { Caller } from '../runtime/caller'
import type { Runtime } from '../runtime/runtime'

/** What every resolver is given. A schema depends on the model alone. */
export interface Context {
  readonly runtime: Runtime
  readonly caller: Caller
}
