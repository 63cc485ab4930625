import { toHead } from '../consumers/doorbells'
import { readFailures } from '../consumers/failures'
import { Postponed } from '../consumers/postponement'
import { voidSnapshot } from '../entities/snapshots'
import { type ReceiptPosition, scrubReceipts } from '../erasure/receipts'
import { redactCommits } from '../erasure/redact'
import type { Removal } from '../erasure/request'
import { type Stream, streamKey } from '../events/stream'
import type { TaskKind } from '../jobs/kind'
import { project } from '../projections/projector'
import type { Invocation } from '../runtime/runtime'
import { resolveFailure } from './resolve'

type State =
  | { readonly phase: 'events'; readonly from: number }
  | { readonly phase: 'derived' }
  | { readonly phase: 'receipts'; readonly from: ReceiptPosition }

/** Removes the data that a notice of erasure or deletion has already put out of use. */
export const eraseTask: TaskKind<Removal, State> = {
  async step(invocation, { input: removal, state }) {
    const { stream, notice, only } = removal
    const total = only ? 1 : notice - 1
    const progress = { done: total, total, unit: 'events' }
    switch (state?.phase) {
      case undefined:
        // First, since an un-projection is given the entity as it was.
        await projectToHead(invocation, stream)
        return { state: { phase: 'events', from: only?.commit ?? 1 }, progress: { ...progress, done: 0 } }
      case 'events': {
        const from = await redactCommits(invocation, removal, state.from)
        if (from === undefined) return { state: { phase: 'derived' }, progress }
        return { state: { phase: 'events', from }, progress: { ...progress, done: only ? 0 : from - 1 } }
      }
      case 'derived':
        await voidSnapshot(invocation, stream, notice)
        await retryFailures(invocation, removal)
        // Again, for a generation that a rebuild began while the payloads were still there.
        await projectToHead(invocation, stream)
        return { state: { phase: 'receipts', from: { shard: 0 } } }
      case 'receipts': {
        const from = await scrubReceipts(invocation, stream, state.from)
        if (from) return { state: { phase: 'receipts', from } }
        await invocation.store.scrub?.()
        return { result: { events: total } }
      }
    }
  },
}

async function projectToHead(invocation: Invocation, stream: Stream): Promise<void> {
  if ((await project(invocation, [toHead(stream)])).length > 0) throw new Postponed('The projections could not be run.')
}

/** An error may quote a payload. With the payload gone, a retry passes over the event, and the failure goes. */
async function retryFailures(invocation: Invocation, { stream, notice, only }: Removal): Promise<void> {
  for await (const failure of readFailures(invocation)) {
    if (streamKey(failure.stream) !== streamKey(stream) || failure.version > notice) continue
    if (only && failure.version < only.version) continue
    const { outcome } = await resolveFailure(invocation, 'retry', failure.id)
    if (outcome === 'unfinished') throw new Postponed('A parked consumer could not be run.')
  }
}
