import type { DynamoDBBatchResponse, DynamoDBRecord, DynamoDBStreamEvent } from 'aws-lambda'
import { fromAttributes } from '../store/dynamodb/items'
import type { Change } from '../store/store'
import { deadlineOf, type LambdaHandler } from './invocation'

export type StreamHandler = LambdaHandler<DynamoDBStreamEvent, DynamoDBBatchResponse>

interface Consumer {
  consume(changes: Change[], deadline: number): Promise<string[]>
}

/**
 * Feeds a consumer from the event table's stream. Lambda starts again from the lowest sequence number
 * reported, so records that succeeded come again too: the consumer's checkpoints absorb them.
 */
export function streamHandler(consumer: Consumer): StreamHandler {
  return async (event, context) => {
    if (!Array.isArray(event?.Records))
      throw new Error('This function takes DynamoDB Streams events, and this is not one.')
    const inserts = event.Records.filter(({ eventName }) => eventName === 'INSERT')
    const again = await consumer.consume(inserts.map(toChange), deadlineOf(context))
    return { batchItemFailures: again.map((itemIdentifier) => ({ itemIdentifier })) }
  }
}

function toChange({ dynamodb }: DynamoDBRecord): Change {
  if (!dynamodb?.SequenceNumber || !dynamodb.NewImage) {
    throw new Error("A stream record has no new image. The event table's stream must have the view type NEW_IMAGE.")
  }
  return { id: dynamodb.SequenceNumber, item: fromAttributes(dynamodb.NewImage) }
}
