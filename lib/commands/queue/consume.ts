import { isUnknownInput } from '../input'
import { isAwaitingDeploy } from '../../events/consumers/postponement'
import type { ClientError } from '../../runtime/client-error'
import { createCaller } from '../../runtime/caller'
import type { QueueMessage } from '../../runtime/queue'
import { type Invocation, mayBeDeploying } from '../../runtime/runtime'
import { joinKey } from '../../store/keys'
import { expiryAttribute, type Key } from '../../store/store'
import { currentRequest, forRequest } from '../../runtime/telemetry/request'
import { inParallel } from '../../base/parallel'
import { byGroup } from './groups'
import { queueLimits, retention } from './limits'
import { briefError, mayPass, parseMessage, runSent } from './message'

export interface Delivery extends QueueMessage {
  /** The queue's own name for the message, the same at each delivery. */
  readonly messageId: string
  /** Whether the queue has delivered it before. It need not have run then. */
  readonly repeated: boolean
  /** When the queue took it, in epoch milliseconds. */
  readonly sentAt: number
  readonly rawContext: unknown
}

/** A message that stays in the queue, and for how many milliseconds it should wait. */
export interface Held {
  readonly messageId: string
  readonly delay: number
}

export type Bury = (delivery: Delivery, error: ClientError) => Promise<void>

interface Failure {
  readonly error: ClientError
  /** Whether newer code, which may be on its way, could run the message. */
  readonly awaitsDeploy: boolean
}

const firstDelay = 5000
/** The delay for a message when the store could not even count the try, or the dead letter could not be sent. */
const outageDelay = 60_000
/** A wait for a deploy then takes about ten of the deliveries that SQS allows. */
const deployDelay = 30_000

const crashed: Failure = {
  error: {
    code: 'InternalError',
    message: `The command was started ${queueLimits.tries} times, and its process did not see it to an end.`,
  },
  awaitsDeploy: false,
}

/** Runs a batch. A message that is not returned has committed or has become a dead letter, so it can be deleted. */
export async function consume(invocation: Invocation, batch: readonly Delivery[], bury: Bury): Promise<Held[]> {
  const held: Held[] = []
  // A batch may have come back because one command killed the process. Running them one at a time shows which.
  const width = batch.some(({ repeated }) => repeated) ? 1 : batch.length
  const groups = byGroup(batch, ({ group }) => group)
  await inParallel(groups, width, async (group) => {
    let delay: number | undefined
    for (const delivery of group) {
      const { messageId } = delivery
      if (invocation.clock.now() >= invocation.deadline) delay ??= 0
      delay ??= await forRequest({ ...currentRequest(), requestId: messageId }, () =>
        settle(invocation, delivery, bury).catch((error: unknown) => {
          invocation.logger.error(`The message ${messageId} stays in the command queue`, error)
          return outageDelay
        }),
      )
      if (delay !== undefined) held.push({ messageId, delay })
    }
  })
  return held
}

/**
 * Returns a delay if the message must come again. Tries are counted in the store, since the queue's own count also
 * grows for a message that only waited behind another. A first delivery that succeeds costs no count.
 */
async function settle(invocation: Invocation, delivery: Delivery, bury: Bury): Promise<number | undefined> {
  const { messageId, repeated } = delivery
  // The try is counted before it is made, since the process may not survive it.
  const counted = repeated ? await countTry(invocation, messageId) : undefined
  const failure = (counted ?? 0) > queueLimits.tries ? crashed : await run(invocation, delivery)
  if (!failure) {
    // This message is delivered again if a later one kills the process, and that must not count as a failed try.
    if (repeated) await saveTries(invocation, messageId, 0)
    return undefined
  }
  const { error, awaitsDeploy } = failure
  if (awaitsDeploy) {
    if (counted !== undefined) await saveTries(invocation, messageId, counted - 1)
    invocation.logger.warn(`The message ${messageId} waits for a deploy that may be under way`, error)
    return deployDelay
  }
  if (mayPass(error)) {
    const tries = counted ?? (await countTry(invocation, messageId))
    if (tries < queueLimits.tries) return firstDelay * 3 ** (tries - 1)
  }
  await bury(delivery, error)
  invocation.logger.warn(`The message ${messageId} went to the command queue's dead letters`, error)
  return undefined
}

async function run(invocation: Invocation, delivery: Delivery): Promise<Failure | undefined> {
  const { body, rawContext } = delivery
  try {
    const { token, ...sent } = parseMessage(body)
    const request = { ...currentRequest(), token, body: sent.body, rawContext, deadline: invocation.deadline }
    await runSent(invocation, await createCaller(invocation, request), sent)
    return undefined
  } catch (thrown) {
    const error = briefError(thrown, invocation)
    return { error, awaitsDeploy: isAwaitingDeploy(thrown) || mayBeForNewerCode(invocation, delivery, error) }
  }
}

/**
 * The wait counts from the sending, so the messages of a group wait side by side. Counted from each one's first
 * delivery, a hundred of them would hold up their group for hours, and use up the deliveries of those behind them.
 */
function mayBeForNewerCode(invocation: Invocation, { body, sentAt }: Delivery, { code }: ClientError): boolean {
  if (!['NotFoundError', 'InvalidParameterError'].includes(code) || !mayBeDeploying(invocation, sentAt)) return false
  try {
    const sent = parseMessage(body)
    return isUnknownInput(invocation.model, sent.command, sent.body, sent.version)
  } catch {
    // No deploy mends a malformed message.
    return false
  }
}

function triesKey(messageId: string): Key {
  return { pk: joinKey('queue-tries', messageId), sk: 'tries' }
}

/** Needs no condition: a queue gives a message to one reader at a time. */
async function countTry(invocation: Invocation, messageId: string): Promise<number> {
  const item = await invocation.tables.get('state', triesKey(messageId))
  const tries = Number(item?.tries ?? 0) + 1
  await saveTries(invocation, messageId, tries)
  return tries
}

async function saveTries({ tables, clock }: Invocation, messageId: string, tries: number): Promise<void> {
  const item = { ...triesKey(messageId), tries, [expiryAttribute]: Math.ceil((clock.now() + retention) / 1000) }
  await tables.write([{ op: 'put', table: 'state', item }])
}
