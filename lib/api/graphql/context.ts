import type { Position } from '../../store/stream'
import type { Caller } from '../../runtime/caller'
import type { Runtime } from '../../runtime/runtime'
import type { AnswerSize } from './answer-size'

/** What every resolver is given. A schema depends on the model alone. */
export interface Context {
  readonly runtime: Runtime
  readonly caller: Caller
  readonly answer: AnswerSize
  /** The commands of this request so far, each with where its events ended. */
  readonly mutations: { readonly name: string; positions: readonly Position[] }[]
}
