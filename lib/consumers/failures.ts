import { createHash, randomUUID } from 'node:crypto'
import type { Commit } from '../events/commit'
import { describeStream, type Stream } from '../events/stream'
import type { Invocation } from '../runtime/runtime'
import { joinKey, shardOf } from '../store/keys'
import type { Item, Key, Write } from '../store/store'
import { forRequest } from '../telemetry/request'
import type { GaveUp } from './attempts'

/** What works through a stream: an entity's reducers, a read model's projections, or an event handler by its id. A timer is its own stream. */
export interface Consumer {
  readonly kind: 'reducer' | 'projection' | 'handler' | 'timer'
  readonly name: string
}

/** One consumer, stopped on one stream. */
export interface Failure {
  /** The same each time that this consumer fails on this stream. */
  readonly id: string
  readonly consumer: Consumer
  readonly stream: Stream
  readonly version: number
  /** The first version of the commit that holds the event. */
  readonly commit: number
  readonly event: string
  readonly requestId: string
  readonly error: { readonly name: string; readonly message: string; readonly stack?: string }
  readonly attempts: number
  readonly at: string
  /** Changes with each write, so that clearing one failure cannot remove the next. */
  readonly stamp: string
}

export const failureShards = 8

export function failureId({ kind, name }: Consumer, { type, id }: Stream): string {
  return createHash('sha256')
    .update(joinKey(kind, name, type, id))
    .digest('hex')
    .slice(0, 20)
}

export function failureKey(id: string): Key {
  return { pk: failurePartition(shardOf(id, failureShards)), sk: joinKey(id) }
}

export function failurePartition(shard: number): string {
  return joinKey('failure', shard)
}

export function failureIn(item: Item): Failure {
  return { ...(JSON.parse(item.failure as string) as Failure), stamp: item.stamp as string }
}

export async function readFailure({ tables }: Invocation, id: string): Promise<Failure | undefined> {
  const item = await tables.get('state', failureKey(id))
  return item && failureIn(item)
}

/** Every failure, in an order that stays the same, from the one after the id `after`. */
export async function* readFailures({ tables }: Invocation, after?: string): AsyncGenerator<Failure, void> {
  const first = after === undefined ? 0 : shardOf(after, failureShards)
  for (let shard = first; shard < failureShards; shard++) {
    const cursor = after !== undefined && shard === first ? { ...failureKey(after) } : undefined
    for await (const item of tables.items({ table: 'state', partition: failurePartition(shard), after: cursor })) {
      yield failureIn(item)
    }
  }
}

/** Deletes a failure, unless the consumer has failed again since it was read. Returns that later failure. */
export async function clearFailure({ tables }: Invocation, { id, stamp }: Failure): Promise<Failure | undefined> {
  const { rejections } = await tables.write([
    { op: 'delete', table: 'state', key: failureKey(id), if: { is: 'equal', attribute: 'stamp', value: stamp } },
  ])
  const found = rejections[0]?.found
  return found && failureIn(found)
}

export interface Parking extends GaveUp {
  readonly consumer: Consumer
  readonly commit: Pick<Commit, 'stream' | 'version' | 'requestId'> & { readonly events: readonly { type: string }[] }
  readonly version: number
}

/** The write that records a failure. It goes in the same transaction as the checkpoint that it stops. */
export async function failureWrite(invocation: Invocation, parking: Parking): Promise<Write> {
  const { clock, logger, metrics } = invocation
  const { consumer, commit, version, error } = parking
  const { stream } = commit
  const id = failureId(consumer, stream)
  const earlier = await readFailure(invocation, id)

  const failure: Omit<Failure, 'stamp'> = {
    id,
    consumer,
    stream,
    version,
    commit: commit.version,
    event: commit.events[version - commit.version]?.type ?? '',
    requestId: commit.requestId,
    error: { name: String(error.name), message: error.message.slice(0, 2000), stack: error.stack?.slice(0, 4000) },
    attempts: parking.attempts + (earlier?.version === version ? earlier.attempts : 0),
    at: new Date(clock.now()).toISOString(),
  }
  metrics.record('ParkedFailures')
  const place =
    consumer.kind === 'timer' ? JSON.stringify(stream.id) : `on ${describeStream(stream)} at version ${version}`
  forRequest(commit, () => logger.error(`Parking the ${consumer.kind} ${consumer.name} ${place} as ${id}`, error))
  return {
    op: 'put',
    table: 'state',
    item: { ...failureKey(id), stamp: randomUUID(), failure: JSON.stringify(failure) },
  }
}
