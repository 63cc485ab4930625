import { failureId, failureKey } from '../../events/consumers/failures'
import { slot, type Stream, streamOf } from '../../store/stream'
import { indexPartitions } from '../../events/history/commits'
import type { ReadModelDefinition } from '../../model/definitions'
import { findServing } from '../../read-models/catalog'
import { checkpointIn, checkpointKey } from '../../read-models/checkpoint'
import { reportReadModels } from '../../read-models/status'
import type { Invocation } from '../../runtime/runtime'
import { keyText } from '../../store/keys'
import type { Key } from '../../store/store'
import { type HealthIndicatorResult, HealthStatus } from './status'

/** All the partitions of eight projected entities. A larger app gets a different part of its index each time. */
const maxPartitions = 256
const parallelQueries = 32

interface Sample {
  readonly stream: Stream
  readonly version: number
  readonly at: number
}

/**
 * Compares commits with their checkpoints, so it needs nothing from the projector, which may not be running.
 * It takes the latest commits that are overdue: under steady writes the very latest would always look fresh.
 */
export async function checkProjections(invocation: Invocation): Promise<HealthIndicatorResult> {
  const { model, clock, config } = invocation
  const projected = [...model.entities.values()].filter(({ readModels }) => readModels.length > 0)
  const partitions = projected.flatMap(({ name }) => indexPartitions(name))
  const start = Math.floor(clock.random() * partitions.length)
  const chosen = [...partitions.slice(start), ...partitions.slice(0, start)].slice(0, maxPartitions)
  const samples = await latestCommits(
    invocation,
    chosen,
    clock.now() - config.sensorConfiguration.health.maxProjectionLag,
  )

  const unparked = await withoutParkedReducers(invocation, samples)

  const lags = await Promise.all(
    [...model.readModels.values()].map(async (readModel) => {
      const since = await waitingSince(invocation, readModel, unparked)
      return since === undefined
        ? []
        : [{ readModel: readModel.name, seconds: Math.floor((clock.now() - since) / 1000) }]
    }),
  )
  const behind = lags.flat()
  const stale = (await reportReadModels(invocation)).filter((report) => report.stale).map(({ name }) => name)
  return {
    status: behind.length > 0 ? HealthStatus.DOWN : stale.length > 0 ? HealthStatus.PARTIALLY_UP : HealthStatus.UP,
    details: { sampled: samples.length, behind, ...(stale.length > 0 && { stale }) },
  }
}

/** The last commit of each partition, up to a time. */
async function latestCommits({ tables }: Invocation, partitions: readonly string[], until: number): Promise<Sample[]> {
  const to = new Date(Math.max(0, until)).toISOString()
  const query = { table: 'events', index: 'byTime', to, descending: true, limit: 1 } as const
  const samples: Sample[] = []
  for (let start = 0; start < partitions.length; start += parallelQueries) {
    const batch = partitions.slice(start, start + parallelQueries)
    const pages = await Promise.all(batch.map((partition) => tables.page({ ...query, partition })))
    for (const { pk, sk, at } of pages.flatMap(({ items }) => items)) {
      samples.push({ stream: streamOf(pk), version: Number(sk), at: Date.parse(at as string) })
    }
  }
  return samples
}

/** A reducer that is parked leaves no mark in the checkpoints that it holds up. */
async function withoutParkedReducers({ tables }: Invocation, samples: readonly Sample[]): Promise<Sample[]> {
  const keyOf = ({ stream }: Sample): Key => failureKey(failureId({ kind: 'reducer', name: stream.type }, stream))
  const parked = await tables.getMany('state', samples.map(keyOf))
  return samples.filter((sample) => !parked.has(keyText(keyOf(sample))))
}

/** The time of the oldest commit that was found waiting. A parked stream is a failure, and is reported as one. */
async function waitingSince(
  invocation: Invocation,
  readModel: ReadModelDefinition,
  samples: readonly Sample[],
): Promise<number | undefined> {
  const own = samples.filter(({ stream }) => readModel.projections.has(stream.type))
  if (own.length === 0) return undefined
  const serving = await findServing(invocation, readModel, (view) =>
    own.map(({ stream }) => checkpointKey(view, stream)),
  )
  if (!serving) return undefined
  const { view, items } = serving
  const [oldest] = own
    .flatMap(({ stream, version, at }) => {
      const checkpoint = checkpointIn(items.get(keyText(checkpointKey(view, stream))), stream)
      return checkpoint.parked || checkpoint.version >= version
        ? []
        : [{ at, next: slot(stream, checkpoint.version + 1) }]
    })
    .sort((a, b) => a.at - b.at)
  if (!oldest) return undefined
  // There is no such item where the checkpoint lies within a commit.
  const next = await invocation.tables.get('events', oldest.next)
  return next ? Math.min(oldest.at, Date.parse(next.at as string)) : oldest.at
}
