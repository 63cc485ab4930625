import { randomUUID } from 'node:crypto'
import { causesOf } from '../../base/errors'
import { sha256 } from '../../base/hash'
import { type Commit, commitIn } from '../commit'
import { fenceCheck, fenceKey } from '../erasure-fence'
import type { Sources } from '../sources'
import { describeStream, slot, type Stream } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { joinKey, shardOf } from '../../store/keys'
import type { Item, Key, Write } from '../../store/store'
import { forRequest } from '../../runtime/telemetry/request'
import type { GaveUp } from './attempts'

/**
 * What works through a stream: an entity's reducers, a read model's projections, or an event handler by its id. A timer
 * is its own stream. A `delivery` stands for all of a stream's consumers, where no one of them is known to be at fault.
 */
export interface Consumer {
  readonly kind: 'reducer' | 'projection' | 'handler' | 'timer' | 'delivery'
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
  return sha256(joinKey(kind, name, type, id), 'hex', 20)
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
  /** What a handler read or wrote on its way to the error. */
  readonly sources?: Sources
}

/** What stands in for an error that may quote erased data. */
export function withheld({ name }: Failure['error']): Failure['error'] {
  return { name, message: 'The text of this error was removed, since it may quote erased data. Retry to get it anew.' }
}

/** How long a handler may have been at work, with the skew of two clocks. */
const longestRun = 16 * 60_000

/**
 * Whether an error may quote data that has been erased. An erasure that has not reached the failures yet will find the
 * text itself.
 */
async function quotesErased(invocation: Invocation, parking: Parking, fence: Item | undefined): Promise<boolean> {
  const { consumer, commit, version, sources } = parking
  if (!fence) return false
  if (consumer.kind !== 'timer') {
    // The event may have come with a stream record, which no erasure reaches.
    const [item] = (await invocation.tables.getMany('events', [slot(commit.stream, commit.version)])).values()
    const event = item && commitIn(item).events[version - commit.version]
    if (event?.redacted || event?.type === 'EntityErased') return true
  }
  const hadErasure = (fence.at as number) > invocation.clock.now() - longestRun
  return (await sources?.mayHaveLostData(invocation, { hadErasure })) ?? false
}

/** Varve's own errors keep what the app's code threw as their cause. */
export function describeError(error: Error): Failure['error'] {
  const stack = causesOf(error).map((cause) => cause.stack ?? cause.message)
  const text = stack.map((part) => part.slice(0, 4000 / stack.length)).join('\nCaused by ')
  return { name: String(error.name), message: error.message.slice(0, 2000), stack: text }
}

/** The writes that record a failure. They go in the same transaction as the checkpoint that it stops. */
export async function failureWrites(invocation: Invocation, parking: Parking): Promise<Write[]> {
  const { clock, logger, metrics } = invocation
  const { consumer, commit, version, error } = parking
  const { stream } = commit
  const id = failureId(consumer, stream)
  const earlier = await readFailure(invocation, id)
  const fence = await invocation.tables.get('state', fenceKey(id))
  const described = describeError(error)

  const failure: Omit<Failure, 'stamp'> = {
    id,
    consumer,
    stream,
    version,
    commit: commit.version,
    event: commit.events[version - commit.version]?.type ?? '',
    requestId: commit.requestId,
    error: (await quotesErased(invocation, parking, fence)) ? withheld(described) : described,
    attempts: parking.attempts + (earlier?.version === version ? earlier.attempts : 0),
    at: new Date(clock.now()).toISOString(),
  }
  metrics.record('ParkedFailures')
  const place =
    consumer.kind === 'timer' ? JSON.stringify(stream.id) : `on ${describeStream(stream)} at version ${version}`
  forRequest(commit, () => logger.error(`Parking the ${consumer.kind} ${consumer.name} ${place} as ${id}`, error))
  const touched = parking.sources?.toText() ?? ''
  const item = { ...failureKey(id), stamp: randomUUID(), failure: JSON.stringify(failure), touched }
  return [{ op: 'put', table: 'state', item }, fenceCheck(fenceKey(id), fence)]
}
