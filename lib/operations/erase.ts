import { toHead } from '../events/consumers/backlogs'
import { readFailures } from '../events/consumers/failures'
import { Postponed } from '../events/consumers/postponement'
import { replaceRows, type Rounds, typesOf } from './erasure/copies'
import { withholdErrors } from './erasure/failures'
import { withholdJobErrors } from './erasure/job-errors'
import { outOfDeletionsReach, outOfReach } from './erasure/out-of-reach'
import { type ReceiptPosition, scrubReceipts } from './erasure/receipts'
import { redactCommits } from './erasure/redact'
import type { Removal } from './erasure/request'
import { findSuspects } from './erasure/rows'
import { dropSnapshots } from './erasure/snapshots'
import { moveFence } from '../events/erasure-fence'
import { isSameStream, type Stream } from '../store/stream'
import type { TaskKind } from '../jobs/kind'
import { project } from '../read-models/projections/projector'
import type { Invocation } from '../runtime/runtime'
import { resolveFailure } from './resolve'

/** The first release's jobs do not have it. */
interface Rows extends Rounds {
  /** How often the job has waited for them. */
  readonly waits: number
}

type State =
  | { readonly phase: 'events'; readonly from: number }
  | { readonly phase: 'derived' }
  /** Results and errors, which may quote the data. Without `from`, it has yet to move the fence. */
  | { readonly phase: 'receipts'; readonly from?: ReceiptPosition; readonly rows?: Rows }
  | { readonly phase: 'rows'; readonly rows: Rows }

export interface ErasureResult {
  readonly events: number
  readonly outOfReach: readonly string[]
}

/** In milliseconds. The pause between two looks at the rows doubles up to this. */
const longestWait = 30_000

/** Removes the data that a notice of erasure or deletion has already put out of use. */
export const eraseTask: TaskKind<Removal, State> = {
  async step(invocation, { input: removal, state }) {
    const { stream, notice, only } = removal
    const total = only ? 1 : notice - 1
    const progress = { done: total, total, unit: 'events' }
    const first = only?.commit ?? 1
    switch (state?.phase) {
      case undefined:
        // This comes before the payloads are emptied, since an un-projection is given the entity as it was.
        await projectToHead(invocation, stream)
        return { state: { phase: 'events', from: first }, progress: { ...progress, done: 0 } }
      case 'events': {
        // Again, for a generation that a rebuild has begun since. It would otherwise have to be replaced.
        if (state.from === first) await projectToHead(invocation, stream)
        const from = await redactCommits(invocation, removal, state.from)
        if (from === undefined) return { state: { phase: 'derived' }, progress }
        return { state: { phase: 'events', from }, progress: { ...progress, done: only ? 0 : from - 1 } }
      }
      case 'derived': {
        await dropSnapshots(invocation, stream, notice)
        await retryFailures(invocation, removal)
        await projectToHead(invocation, stream)
        const suspects = await findSuspects(invocation, removal)
        const { rounds } = await replaceRows(invocation, stream.type, { suspects, copiers: [] })
        return { state: { phase: 'receipts', rows: { ...rounds, waits: 0 } } }
      }
      case 'receipts': {
        const { rows } = state
        if (!rows) return { state: { phase: 'derived' } }
        if (!state.from && !(await moveFence(invocation))) throw new Postponed('Another erasure came in between.')
        const copiers = rows.copiers.flat()
        // A stream without an id stands for the searches of its type.
        const streams = [stream, ...typesOf(invocation, copiers).map((type) => ({ type, id: '' }))]
        const from = await scrubReceipts(invocation, streams, state.from ?? { shard: 0 })
        if (from) return { state: { ...state, from } }
        await withholdErrors(invocation, streams, copiers)
        await withholdJobErrors(invocation)
        await invocation.store.scrub?.()
        if (rows.suspects.length > 0) return { state: { phase: 'rows', rows } }
        return {
          result: { events: total, outOfReach: only ? outOfDeletionsReach : outOfReach } satisfies ErasureResult,
        }
      }
      case 'rows': {
        const { waits } = state.rows
        const { rounds, blockedBy } = await replaceRows(invocation, stream.type, state.rows)
        const rows = { ...rounds, waits: waits + 1 }
        // Commands could read the rows until now, so their results are gone through once more.
        if (!blockedBy) return { state: { phase: 'receipts', rows } }
        return { state: { phase: 'rows', rows }, blockedBy, wait: Math.min(1000 * 2 ** waits, longestWait) }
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
    if (!isSameStream(failure.stream, stream) || failure.version > notice) continue
    if (only && failure.version < only.version) continue
    const { outcome } = await resolveFailure(invocation, 'retry', failure.id)
    if (outcome === 'unfinished') throw new Postponed('A parked consumer could not be run.')
  }
}
