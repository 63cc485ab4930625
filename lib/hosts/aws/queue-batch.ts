import { type Bury, consume } from '../../commands/queue/consume'
import { invoke, type Runtime } from '../../runtime/runtime'
import { before } from '../../base/clock'
import { deadlineOf, type LambdaContext } from './invocation'
import { requiredVariable } from './runtime'
import { deadCommandsVariable, queueVariable } from './variables'

/** As much of an event from a FIFO queue as Varve reads. */
export interface QueueEvent {
  readonly Records: readonly {
    readonly messageId: string
    readonly receiptHandle: string
    readonly body: string
    readonly attributes: {
      readonly MessageGroupId: string
      readonly ApproximateReceiveCount: string
      readonly SentTimestamp: string
    }
  }[]
}

export interface QueueAnswer {
  readonly batchItemFailures: readonly { readonly itemIdentifier: string }[]
}

/** Kept back from Lambda's timeout, after which the whole batch would come again. */
const answerTime = 250

/** Runs a batch of the command queue. One in which all goes well never loads the SQS client. */
export async function consumeQueueEvent(
  runtime: Runtime,
  { Records }: QueueEvent,
  context: LambdaContext,
): Promise<QueueAnswer> {
  const { clock, logger } = runtime
  const queueUrl = requiredVariable(queueVariable)
  const deadLettersUrl = requiredVariable(deadCommandsVariable)
  const batch = Records.map((record) => ({
    messageId: record.messageId,
    group: record.attributes.MessageGroupId,
    body: record.body,
    repeated: Number(record.attributes.ApproximateReceiveCount) > 1,
    sentAt: Number(record.attributes.SentTimestamp),
    rawContext: record,
  }))
  // The body is left as it came, so that a redrive can run it.
  const bury: Bury = async (delivery, { code, message }) => {
    const attributes = { errorCode: code, errorMessage: message, sourceMessageId: delivery.messageId }
    await (await import('./sqs')).sendMessage(deadLettersUrl, delivery, attributes)
  }
  const held = await consume(invoke(runtime, deadlineOf(context)), batch, bury)

  const returned = Records.map(async ({ messageId, receiptHandle }) => {
    const delay = held.find((it) => it.messageId === messageId)?.delay
    if (delay !== undefined) await (await import('./sqs')).returnMessage(queueUrl, receiptHandle, delay)
  })
  const end = clock.now() + context.getRemainingTimeInMillis() - answerTime
  await before(clock, end, Promise.all(returned), () => new Error('SQS did not answer in time.')).catch(
    (error: unknown) => logger.warn("Messages will wait for the command queue's visibility timeout", error),
  )
  return { batchItemFailures: held.map(({ messageId }) => ({ itemIdentifier: messageId })) }
}
