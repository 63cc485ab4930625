import { randomUUID } from 'node:crypto'
import { sha256 } from '../../base/hash'
import { streamKey } from '../../store/stream'
import { type Invocation, invoke, type Runtime } from '../../runtime/runtime'
import { joinKey } from '../../store/keys'
import type { Change, Item } from '../../store/store'
import { inParallel } from '../../base/parallel'
import type { StreamReader } from './backlogs'
import { isAwaitingDeploy } from './postponement'

export const deferredPartition = 'deferred'

export type ReaderName = 'projector' | 'reactor'

/**
 * Records of one stream that were taken off the table's stream without being processed. The sweep delivers them again.
 */
export interface Deferred extends Item {
  readonly id: string
  /** The partition of the stream's commits. */
  readonly stream: string
  /** JSON: the sort keys of the commits. */
  readonly commits: string
  /** Absent if both are to get them. */
  readonly reader?: ReaderName
  /** Times are epoch milliseconds. */
  readonly since: number
  /** Until then, no sweep takes it. */
  readonly until?: number
  /** How many deliveries in a row were begun and not seen to an end. */
  readonly starts?: number
}

const concurrency = 16

/**
 * Defers the records that wait only for a deploy. Handed back to Lambda, they would use up their retries on code that
 * cannot take them, and hold up every later record of their shard.
 */
export function deferring(runtime: Runtime, name: ReaderName, reader: StreamReader): StreamReader {
  return {
    async consume(changes, deadline) {
      const waiting = new Set<string>()
      const again = await reader.consume(changes, deadline, ({ stream, setbacks = [] }) => {
        if (setbacks.length > 0 && setbacks.every(isAwaitingDeploy)) waiting.add(streamKey(stream))
      })
      if (waiting.size === 0) return again
      const deferred = changes.filter(({ item }) => waiting.has(item.pk))
      try {
        await defer(invoke(runtime, deadline), deferred, name)
      } catch (error) {
        runtime.logger.warn('Records that wait for a deploy could not be deferred, and stay in the stream', error)
        return again
      }
      return again.filter((id) => !deferred.some((change) => change.id === id))
    },
  }
}

/** Stores keys only, so the sweep reads each commit as it is by then, and an erasure has nothing to find here. */
export async function defer(
  { tables, clock }: Invocation,
  changes: readonly Change[],
  reader?: ReaderName,
): Promise<void> {
  await inParallel([...new Set(changes.map(({ item }) => item.pk))], concurrency, async (stream) => {
    const commits = JSON.stringify([...new Set(changes.flatMap(({ item }) => (item.pk === stream ? item.sk : [])))])
    const key = { pk: deferredPartition, sk: joinKey(digest(stream), digest(`${reader ?? ''}${commits}`)) }
    const item: Deferred = { ...key, id: randomUUID(), stream, commits, reader, since: clock.now() }
    // Records that are deferred a second time keep their first time.
    await tables.write([{ op: 'put', table: 'state', item, if: { is: 'absent' } }])
  })
}

function digest(text: string): string {
  return sha256(text, 'hex', 32)
}
