import { fenceCheck } from '../events/erasure-fence'
import type { Sources } from '../events/sources'
import type { ResultFence } from './handling/inbox'
import type { Invocation } from '../runtime/runtime'
import type { Item, Key, Write } from '../store/store'

/** Stops a receipt from storing an answer after an erasure has already searched the receipts for the data in it. */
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

  /**
   * A guarded stream needs no fence: its erasure either makes the commit fail, or comes later and finds the receipt.
   */
  check(guarded: ReadonlySet<string>): Write | undefined {
    return this.isErased || this.sources.areAllAmong(guarded) ? undefined : fenceCheck(this.key, this.seen)
  }

  async reconsider(): Promise<void> {
    const { invocation, sources } = this
    this.seen = await invocation.tables.get('state', this.key)
    this.isErased = await sources.mayHaveLostData(invocation, { hadErasure: true })
  }
}
