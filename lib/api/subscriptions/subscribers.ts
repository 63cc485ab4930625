import { randomUUID } from 'node:crypto'
import type { Invocation } from '../../runtime/runtime'
import { joinKey, keyText } from '../../store/keys'
import type { Condition, Item, Key, Write } from '../../store/store'
import { connectionKey, connectionPartition, isLive, pack, unpack } from './connections'
import type { Protocol, Source } from './protocol'
import { freeSeat, seatPrefix } from './seats'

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
  const { tables } = invocation
  const { connectionId, receivedAt, expires } = subscriber
  const key = subscriberKey(subscriber)
  const item = { ...key, receivedAt, expires, data: pack(invocation, subscriber) }
  const pointer = { ...pointerKey(subscriber), receivedAt, expires, topic: key.pk, subscriber: key.sk }
  await mark(invocation, subscriber)

  for (;;) {
    const { pointers, seats } = await holdingsOf(invocation, connectionId)
    const namesake = pointers.find(({ sk }) => sk === pointer.sk)
    if (namesake) {
      if ((namesake.receivedAt as number) > receivedAt) return
      await removeByPointer(invocation, namesake)
      continue
    }
    const seat = freeSeat(invocation, seats, pointers)
    const holder = randomUUID()
    const { rejections } = await tables.write([
      {
        op: 'check',
        table: 'state',
        key: stopKey(subscriber),
        if: { is: 'below', attribute: 'receivedAt', value: receivedAt },
      },
      { op: 'put', table: 'state', item: { ...pointer, seat, holder }, if: { is: 'absent' } },
      { op: 'put', table: 'state', item: { pk: pointer.pk, sk: seat, expires }, if: { is: 'absent' } },
      { op: 'put', table: 'state', item },
    ])
    if (rejections.length === 0 || rejections.some(({ index }) => index === 0)) return
  }
}

async function mark({ tables, memory }: Invocation, subscriber: Subscriber): Promise<void> {
  const key = markKey(subscriber.topic)
  const expires = Math.ceil(subscriber.expires / markStep) * markStep
  if ((memory.topicMarks.get(keyText(key)) ?? 0) >= expires) return
  const later: Condition = { is: 'below', attribute: 'expires', value: expires }
  await tables.write([{ op: 'put', table: 'state', item: { ...key, expires }, if: later }])
  memory.topicMarks.set(keyText(key), expires)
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

/** Spares a subscription that has taken the id since. */
export async function removeSubscriber(invocation: Invocation, subscriber: Subscriber): Promise<void> {
  const pointer = await invocation.tables.get('state', pointerKey(subscriber))
  if (pointer && (pointer.receivedAt as number) <= subscriber.receivedAt) await removeByPointer(invocation, pointer)
}

/** Removes a connection and its subscriptions. */
export async function forgetConnection(invocation: Invocation, connectionId: string): Promise<void> {
  await invocation.tables.write([{ op: 'delete', table: 'state', key: connectionKey(connectionId) }])
  const { pointers } = await holdingsOf(invocation, connectionId)
  await Promise.all(pointers.map((pointer) => removeByPointer(invocation, pointer)))
}

async function holdingsOf({ tables }: Invocation, connectionId: string): Promise<Record<'pointers' | 'seats', Item[]>> {
  const holdings = { pointers: [] as Item[], seats: [] as Item[] }
  const partition = connectionPartition(connectionId)
  // Seats sort after the connection, and before the pointers.
  for await (const item of tables.items({ table: 'state', partition, from: seatPrefix })) {
    holdings[item.sk.startsWith(seatPrefix) ? 'seats' : 'pointers'].push(item)
  }
  return holdings
}

/** Spares a subscription that has taken the id or the seat since. */
async function removeByPointer({ tables }: Invocation, pointer: Item): Promise<void> {
  const { pk, sk, topic, subscriber, receivedAt, seat, holder } = pointer
  const remove = (key: Key, condition: Condition): Write => ({ op: 'delete', table: 'state', key, if: condition })
  const notLater: Condition = { is: 'below', attribute: 'receivedAt', value: (receivedAt as number) + 1 }
  // A pointer that the first release wrote has no seat.
  const own: Condition = holder === undefined ? notLater : { is: 'equal', attribute: 'holder', value: holder }
  await tables.write([
    remove({ pk, sk }, own),
    remove({ pk: topic as string, sk: subscriber as string }, notLater),
    ...(seat === undefined ? [] : [{ op: 'delete', table: 'state', key: { pk, sk: seat as string } } as const]),
  ])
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
