import { fenceCheck } from '../events/erasure-fence'
import type { Sources } from '../events/sources'
import type { ResultFence } from './handling/inbox'
import type { Invocation } from '../runtime/runtime'
import type { Item, Key, Write } from '../store/store'

/** Keeps a receipt from taking an answer that an erasure has already come looking for. */
export class AnswerFence implements ResultFence {
  /** Whether the answer may quote what has been erased. The caller still gets it, and the receipt does not. */
  isErased = false

  /** `seen` was read before the handler ran. */
  constructor(
    private readonly invocation: Invocation,
    private readonly sources: Sources,
    private readonly key: Key,
    private seen: Item | undefined,
  ) {}

  /** The erasure of a guarded stream either fails the commit, or comes after it. */
  check(guarded: ReadonlySet<string>): Write | undefined {
    return this.isErased || this.sources.areAllAmong(guarded) ? undefined : fenceCheck(this.key, this.seen)
  }

  async reconsider(): Promise<void> {
    const { invocation, sources } = this
    this.seen = await invocation.tables.get('state', this.key)
    this.isErased = await sources.mayHaveLostData(invocation, { hadErasure: true })
  }
}
