import type { DynamoDBBatchResponse, DynamoDBRecord, DynamoDBStreamEvent } from 'aws-lambda'
import { fromAttributes } from '../../store/dynamodb/items'
import type { Change, Item } from '../../store/store'
import { deadlineOf, type LambdaHandler } from './invocation'

export type StreamHandler = LambdaHandler<DynamoDBStreamEvent, DynamoDBBatchResponse>

type StreamChange = Change & { readonly old?: Item }

interface Consumer {
  consume(changes: StreamChange[], deadline: number): Promise<string[]>
}

/**
 * Feeds a consumer from a table's stream. Lambda starts again from the lowest sequence number
 * reported, so records that succeeded come again too: the consumer's checkpoints absorb them.
 */
export function streamHandler(
  consumer: Consumer,
  kinds: readonly DynamoDBRecord['eventName'][] = ['INSERT'],
): StreamHandler {
  return async (event, context) => {
    if (!Array.isArray(event?.Records))
      throw new Error('This function takes DynamoDB Streams events, and this is not one.')
    const records = event.Records.filter(({ eventName }) => kinds.includes(eventName))
    const again = await consumer.consume(records.map(toChange), deadlineOf(context))
    return { batchItemFailures: again.map((itemIdentifier) => ({ itemIdentifier })) }
  }
}

function toChange({ dynamodb }: DynamoDBRecord): StreamChange {
  if (!dynamodb?.SequenceNumber || !dynamodb.NewImage) {
    throw new Error("A stream record has no new image. The stream's view type must include NEW_IMAGE.")
  }
  const { SequenceNumber: id, NewImage, OldImage } = dynamodb
  return { id, item: fromAttributes(NewImage), ...(OldImage && { old: fromAttributes(OldImage) }) }
}
