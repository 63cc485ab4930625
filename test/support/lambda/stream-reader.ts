import {
  DescribeStreamCommand,
  type DynamoDBStreamsClient,
  GetRecordsCommand,
  GetShardIteratorCommand,
  type ShardIteratorType,
} from '@aws-sdk/client-dynamodb-streams'

/** A record as Lambda hands it to a function. */
export interface StreamRecord {
  eventName: string
  dynamodb: { SequenceNumber: string; NewImage?: any }
}

/** Follows a stream of DynamoDB Local, which has one shard. */
export class StreamReader {
  private last: string | undefined

  constructor(
    private readonly client: DynamoDBStreamsClient,
    private readonly arn: string,
    private readonly startingPosition: ShardIteratorType,
  ) {}

  /** The records that were written since the last call. */
  async read(): Promise<StreamRecord[]> {
    const records: StreamRecord[] = []
    for (;;) {
      const ShardIterator = await this.iterator()
      const page = await this.client.send(new GetRecordsCommand({ ShardIterator }))
      if (!page.NextShardIterator) throw new Error('The shard has closed, and the harness follows only one.')
      if (!page.Records?.length) return records
      this.last = page.Records.at(-1)!.dynamodb!.SequenceNumber
      records.push(...page.Records.map((record) => this.asLambdaSendsIt(record)))
    }
  }

  /** A new one each time: DynamoDB Local can refuse, as trimmed, the iterator that it gave with the last page. */
  private async iterator(): Promise<string | undefined> {
    const StreamArn = this.arn
    const { StreamDescription } = await this.client.send(new DescribeStreamCommand({ StreamArn }))
    const shards = StreamDescription?.Shards ?? []
    if (shards.length !== 1) throw new Error(`The stream has ${shards.length} shards, and the harness follows one.`)
    const ShardIteratorType = this.last ? 'AFTER_SEQUENCE_NUMBER' : this.startingPosition
    const input = { StreamArn, ShardId: shards[0].ShardId, ShardIteratorType, SequenceNumber: this.last }
    return (await this.client.send(new GetShardIteratorCommand(input))).ShardIterator
  }

  private asLambdaSendsIt(record: any): StreamRecord {
    const ApproximateCreationDateTime = Math.floor(record.dynamodb.ApproximateCreationDateTime / 1000)
    return { ...record, eventSourceARN: this.arn, dynamodb: { ...record.dynamodb, ApproximateCreationDateTime } }
  }
}
