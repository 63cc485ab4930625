import { LimitExceededError } from '../errors/errors'
import type { Invocation } from '../runtime/runtime'
import { joinKey, keyText } from '../store/keys'
import type { Condition, Item, Key, Write } from '../store/store'
import { connectionKey, connectionPartition, isLive, pack, unpack } from './connections'
import type { Protocol, Source } from './protocol'

/** One row of a read model, or without `id` all of them. Each topic's subscribers have a partition of their own. */
export interface Topic {
  readonly readModel: string
  readonly id?: string
}

/** An operation of a connection, and when the gateway received the message about it. */
export interface Address {
  readonly connectionId: string
  readonly operationId: string
  /** Messages are handled in any order. This tells in which order they came. */
  readonly receivedAt: number
}

/** A subscription that has been admitted. */
export interface Subscriber extends Address {
  readonly protocol: Protocol
  readonly topic: Topic
  /** As the `before` hooks left it. */
  readonly filter: unknown
  readonly source: Source
  /** That of the connection. */
  readonly expires: number
  /** In epoch seconds. */
  readonly tokenExpires?: number
}

/** For how many seconds a `complete` waits for the `subscribe` that it overtook. */
const stopLifetime = 15 * 60
/** A mark outlasts its subscribers by up to this many seconds, so that a process seldom has to renew it. */
const markStep = 10 * 60

const marksWritten = (): Map<string, number> => new Map()

function topicPartition({ readModel, id }: Topic): string {
  return id === undefined ? joinKey('subscribers', readModel, 'all') : joinKey('subscribers', readModel, 'id', id)
}

/** Says that a read model may have subscribers of this kind. Without it, an update needs no query. */
function markKey({ readModel, id }: Topic): Key {
  return { pk: joinKey('subscribers', readModel), sk: id === undefined ? 'all' : 'id' }
}

function pointerKey({ connectionId, operationId }: Address): Key {
  return { pk: connectionPartition(connectionId), sk: joinKey('subscription', operationId) }
}

function stopKey({ connectionId, operationId }: Address): Key {
  return { pk: joinKey('socket', connectionId, 'stopped'), sk: joinKey(operationId) }
}

function subscriberKey({ topic, connectionId, operationId }: Subscriber): Key {
  return { pk: topicPartition(topic), sk: joinKey(connectionId, operationId) }
}

/** Stores a subscription in place of any earlier one with its id, unless a later message has ended or replaced it. */
export async function addSubscriber(invocation: Invocation, subscriber: Subscriber): Promise<void> {
  const { tables, config } = invocation
  const { connectionId, receivedAt, expires } = subscriber
  const key = subscriberKey(subscriber)
  const item = { ...key, receivedAt, expires, data: pack(invocation, subscriber) }
  const pointer = { ...pointerKey(subscriber), receivedAt, expires, topic: key.pk, subscriber: key.sk }
  await mark(invocation, subscriber)

  for (;;) {
    const { rejections } = await tables.write([
      {
        op: 'check',
        table: 'state',
        key: stopKey(subscriber),
        if: { is: 'below', attribute: 'receivedAt', value: receivedAt },
      },
      { op: 'put', table: 'state', item: pointer, if: { is: 'absent' } },
      { op: 'put', table: 'state', item },
    ])
    const [rejection] = rejections
    if (!rejection) break
    if (rejection.index === 0 || (rejection.found?.receivedAt as number) > receivedAt) return
    if (rejection.found) await removeByPointer(invocation, rejection.found)
  }

  // Counted after the write, so that subscriptions which race cannot pass the limit together.
  const limit = config.maxSubscriptionsPerConnection
  if ((await pointersOf(invocation, connectionId)).length <= limit) return
  await removeByPointer(invocation, pointer)
  throw new LimitExceededError(
    `A connection holds at most ${limit} subscriptions. End one, or open another connection.`,
  )
}

async function mark({ tables, once }: Invocation, subscriber: Subscriber): Promise<void> {
  const key = markKey(subscriber.topic)
  const expires = Math.ceil(subscriber.expires / markStep) * markStep
  if ((once(marksWritten).get(keyText(key)) ?? 0) >= expires) return
  const later: Condition = { is: 'below', attribute: 'expires', value: expires }
  await tables.write([{ op: 'put', table: 'state', item: { ...key, expires }, if: later }])
  once(marksWritten).set(keyText(key), expires)
}

/** Ends a subscription, even one whose `subscribe` is still on its way. */
export async function stopSubscriber(invocation: Invocation, address: Address): Promise<void> {
  const { tables, clock } = invocation
  const { receivedAt } = address
  let pointer = await tables.get('state', pointerKey(address))
  if (!pointer) {
    // Either the subscription's write meets this note, or the second look meets the subscription.
    const item = { ...stopKey(address), receivedAt, expires: Math.ceil(clock.now() / 1000) + stopLifetime }
    await tables.write([
      { op: 'put', table: 'state', item, if: { is: 'below', attribute: 'receivedAt', value: receivedAt } },
    ])
    pointer = await tables.get('state', pointerKey(address))
  }
  if (pointer && (pointer.receivedAt as number) <= receivedAt) await removeByPointer(invocation, pointer)
}

export function removeSubscriber(invocation: Invocation, subscriber: Subscriber): Promise<void> {
  return remove(invocation, [pointerKey(subscriber), subscriberKey(subscriber)], subscriber.receivedAt)
}

/** Removes a connection and its subscriptions. */
export async function forgetConnection(invocation: Invocation, connectionId: string): Promise<void> {
  await invocation.tables.write([{ op: 'delete', table: 'state', key: connectionKey(connectionId) }])
  const pointers = await pointersOf(invocation, connectionId)
  await Promise.all(pointers.map((pointer) => removeByPointer(invocation, pointer)))
}

async function pointersOf({ tables }: Invocation, connectionId: string): Promise<Item[]> {
  const pointers: Item[] = []
  const partition = connectionPartition(connectionId)
  for await (const item of tables.items({ table: 'state', partition, from: 'subscription' })) pointers.push(item)
  return pointers
}

function removeByPointer(invocation: Invocation, { pk, sk, topic, subscriber, receivedAt }: Item): Promise<void> {
  return remove(
    invocation,
    [
      { pk, sk },
      { pk: topic as string, sk: subscriber as string },
    ],
    receivedAt as number,
  )
}

/** Spares a subscription that has taken the id since. */
async function remove({ tables }: Invocation, keys: readonly Key[], receivedAt: number): Promise<void> {
  const same: Condition = { is: 'below', attribute: 'receivedAt', value: receivedAt + 1 }
  await tables.write(keys.map((key): Write => ({ op: 'delete', table: 'state', key, if: same })))
}

/** Which topics of these read models may have subscribers, in one request. */
export async function watchedTopics(
  invocation: Invocation,
  readModels: readonly string[],
): Promise<(topic: Topic) => boolean> {
  const keys = readModels.flatMap((readModel) => [markKey({ readModel }), markKey({ readModel, id: '' })])
  const marks = await invocation.tables.getMany('state', keys)
  return (topic) => isLive(invocation, marks.get(keyText(markKey(topic))))
}

export async function subscribersOf(invocation: Invocation, topic: Topic): Promise<Subscriber[]> {
  const subscribers: Subscriber[] = []
  for await (const item of invocation.tables.items({ table: 'state', partition: topicPartition(topic) })) {
    if (isLive(invocation, item)) subscribers.push(unpack<Subscriber>(invocation, item))
  }
  return subscribers
}
