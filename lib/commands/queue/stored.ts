import { randomUUID } from 'node:crypto'
import type { ClientError } from '../../runtime/client-error'
import { ConflictError } from '../../base/errors'
import type { QueueMessage } from '../../runtime/queue'
import type { Invocation } from '../../runtime/runtime'
import { joinKey } from '../../store/keys'
import { expiryAttribute, type Item, type Query } from '../../store/store'
import { again, retry } from '../../base/retry'
import { retention } from './limits'

// The queue of an app that has no SQS: two partitions of the state table.

const waiting = 'queue'
const dead = 'queue-dead'
const lastPlace = Number.MAX_SAFE_INTEGER
const sendAttempts = 20

export interface StoredMessage extends Item, QueueMessage {
  readonly messageId: string
  /** In its group. */
  readonly place: number
  readonly sentAt: string
  readonly receives: number
  readonly revision: string
  /** Epoch milliseconds. Until then, neither it nor the rest of its group is delivered. */
  readonly hiddenUntil: number
}

export interface DeadLetter extends QueueMessage {
  readonly messageId: string
  readonly sentAt: string
  readonly error: ClientError
}

export async function enqueue(invocation: Invocation, { group, body }: QueueMessage): Promise<void> {
  const { tables, clock } = invocation
  const message = { messageId: randomUUID(), group, body, sentAt: new Date(clock.now()).toISOString() }
  await retry<void>(invocation, sendAttempts, async () => {
    const place = ((await endOf(invocation, group, { descending: true }))?.place ?? 0) + 1
    const unread = { receives: 0, hiddenUntil: 0, revision: message.messageId }
    const item: StoredMessage = { pk: waiting, sk: sortKey(group, place), ...message, place, ...unread }
    const put = { op: 'put', table: 'state', item, if: { is: 'absent' } } as const
    if ((await tables.writeOnce([put], { by: 'messageId' })).stored) return
    return again(() => new ConflictError('Too many others are sending to this group of the command queue. Try again.'))
  })
}

/** The groups whose first message is due. */
export async function* dueGroups({ tables, clock }: Invocation): AsyncGenerator<string, void> {
  let previous: string | undefined
  for await (const item of tables.items({ table: 'state', partition: waiting, limit: 50 })) {
    const { group, hiddenUntil } = item as StoredMessage
    if (group !== previous && hiddenUntil <= clock.now()) yield group
    previous = group
  }
}

/** Takes a group's first message, if it is due, and hides it from other readers. */
export async function receive(
  invocation: Invocation,
  group: string,
  until: number,
): Promise<StoredMessage | undefined> {
  const first = await endOf(invocation, group)
  if (!first || first.hiddenUntil > invocation.clock.now()) return undefined
  return replace(invocation, first, { receives: first.receives + 1, hiddenUntil: until })
}

export async function postpone(invocation: Invocation, message: StoredMessage, delay: number): Promise<void> {
  await replace(invocation, message, { hiddenUntil: invocation.clock.now() + delay })
}

export async function remove({ tables }: Invocation, { pk, sk, messageId }: StoredMessage): Promise<void> {
  // A group that has become empty starts its places again from 1, so the place alone does not identify a message.
  const same = { is: 'equal', attribute: 'messageId', value: messageId } as const
  await tables.write([{ op: 'delete', table: 'state', key: { pk, sk }, if: same }])
}

export async function bury({ tables, clock }: Invocation, message: StoredMessage, error: ClientError): Promise<void> {
  const { messageId, group, body, sentAt, place } = message
  const key = { pk: dead, sk: joinKey(sentAt, padded(place), messageId) }
  const expires = Math.ceil((clock.now() + retention) / 1000)
  const item = { ...key, messageId, group, body, sentAt, ...error, [expiryAttribute]: expires }
  await tables.write([{ op: 'put', table: 'state', item }])
}

/** Oldest first. */
export async function readDeadLetters(invocation: Invocation): Promise<DeadLetter[]> {
  return (await deadItems(invocation)).map(({ messageId, group, body, sentAt, code, message }) => ({
    messageId,
    group,
    body,
    sentAt,
    error: { code, message },
  }))
}

/** Moves every dead letter to the end of its group, and says how many there were. */
export async function redrive(invocation: Invocation): Promise<number> {
  const items = await deadItems(invocation)
  for (const { pk, sk, group, body } of items) {
    await enqueue(invocation, { group, body })
    await invocation.tables.write([{ op: 'delete', table: 'state', key: { pk, sk } }])
  }
  return items.length
}

type DeadItem = Item & ClientError & Omit<DeadLetter, 'error'>

async function deadItems({ tables, clock }: Invocation): Promise<DeadItem[]> {
  const items: DeadItem[] = []
  for await (const item of tables.items({ table: 'state', partition: dead })) {
    // An expired dead letter that the store has not deleted yet may have outlived its command's receipt, and could run
    // twice.
    if ((item[expiryAttribute] as number) * 1000 > clock.now()) items.push(item as DeadItem)
  }
  return items
}

/** Nothing, if another reader has been at the message since it was read. */
async function replace(
  { tables }: Invocation,
  message: StoredMessage,
  change: Pick<StoredMessage, 'hiddenUntil'> & { receives?: number },
): Promise<StoredMessage | undefined> {
  const item = { ...message, ...change, revision: randomUUID() }
  const unchanged = { is: 'equal', attribute: 'revision', value: message.revision } as const
  const attempt = await tables.writeOnce([{ op: 'put', table: 'state', item, if: unchanged }], { by: 'revision' })
  return attempt.stored ? item : undefined
}

async function endOf(
  { tables }: Invocation,
  group: string,
  direction: Pick<Query, 'descending'> = {},
): Promise<StoredMessage | undefined> {
  const range = { from: sortKey(group, 0), to: sortKey(group, lastPlace), limit: 1, ...direction }
  const { value } = await tables.items({ table: 'state', partition: waiting, ...range }).next()
  return value as StoredMessage | undefined
}

function sortKey(group: string, place: number): string {
  return joinKey(group, padded(place))
}

function padded(place: number): string {
  return String(place).padStart(String(lastPlace).length, '0')
}
