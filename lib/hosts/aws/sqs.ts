import { randomUUID } from 'node:crypto'
import {
  ChangeMessageVisibilityCommand,
  type MessageAttributeValue,
  SendMessageCommand,
  SQSClient,
} from '@aws-sdk/client-sqs'
import { VarveError, withCause } from '../../base/errors'
import type { QueueMessage } from '../../runtime/queue'
import { withTimeout } from '../../base/timeout'
import { storeTimeout } from './invocation'

/** What SQS refuses in an attribute. */
const forbidden = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu

let client: SQSClient | undefined

/**
 * The deduplication id only absorbs the client's own retries. A command's id would not do: SQS would drop another
 * user's command of the same id, and one that is sent again with a fresh token.
 */
export async function sendMessage(
  queueUrl: string,
  { group, body }: QueueMessage,
  attributes: Readonly<Record<string, string>> = {},
): Promise<void> {
  const command = new SendMessageCommand({
    QueueUrl: queueUrl,
    MessageBody: body,
    MessageGroupId: group,
    MessageDeduplicationId: randomUUID(),
    MessageAttributes: Object.fromEntries(Object.entries(attributes).map(([name, text]) => [name, attribute(text)])),
  })
  try {
    await withTimeout(storeTimeout, (options) => sqs().send(command, options))
  } catch (error) {
    throw withCause(new VarveError('The queue is unavailable. Try again.', 'UnavailableError'), error)
  }
}

/** Has a message that was received come again after `delay` milliseconds. */
export async function returnMessage(queueUrl: string, receiptHandle: string, delay: number): Promise<void> {
  const command = new ChangeMessageVisibilityCommand({
    QueueUrl: queueUrl,
    ReceiptHandle: receiptHandle,
    VisibilityTimeout: Math.ceil(delay / 1000),
  })
  await sqs().send(command)
}

function sqs(): SQSClient {
  return (client ??= new SQSClient({}))
}

function attribute(text: string): MessageAttributeValue {
  return { DataType: 'String', StringValue: text.replace(forbidden, '\ufffd') || '(none)' }
}
