import { type Failure, failureIn, failurePartition, failureShards, withheld } from '../../events/consumers/failures'
import { Postponed } from '../../events/consumers/postponement'
import { touches } from '../../events/sources'
import { isSameStream, type Stream } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import type { Item } from '../../store/store'

/**
 * Takes the text out of each parked error that may quote a stream. The failure stays, and a retry brings its text back.
 * `copiers` names the read models that have copied from it, and `streams` adds what stands for their rows.
 */
export async function withholdErrors(
  invocation: Invocation,
  streams: readonly Stream[],
  copiers: readonly string[],
): Promise<void> {
  const { tables } = invocation
  for (let shard = 0; shard < failureShards; shard++) {
    for await (const item of tables.items({ table: 'state', partition: failurePartition(shard) })) {
      const { stamp, ...failure } = failureIn(item)
      const text = JSON.stringify({ ...failure, error: withheld(failure.error) })
      const isSuspect = failure.consumer.kind === 'projection' && copiers.includes(failure.consumer.name)
      if (
        text === item.failure ||
        !(isSuspect || streams.some((stream) => mayQuote(invocation, item, failure, stream)))
      )
        continue
      const unchanged = { is: 'equal', attribute: 'stamp', value: stamp } as const
      const { rejections } = await tables.write([
        { op: 'put', table: 'state', item: { ...item, failure: text }, if: unchanged },
      ])
      if (rejections[0]?.found) throw new Postponed('A failure has just changed.')
    }
  }
}

function mayQuote({ model }: Invocation, { touched }: Item, failure: Omit<Failure, 'stamp'>, stream: Stream): boolean {
  const { kind, name } = failure.consumer
  if (isSameStream(failure.stream, stream)) return true
  if (kind === 'reducer') return false
  // The first release did not record what a handler had read.
  if (kind !== 'projection') return touched === undefined || touches(touched, stream)
  // A projection is given the row, which other entities may have written to.
  const projections = model.readModels.get(name)?.projections
  if (!projections) return true
  const own = [...projections.values()].flat().every(({ join }) => join === 'id')
  return projections.has(stream.type) && (!own || failure.stream.id === stream.id)
}
