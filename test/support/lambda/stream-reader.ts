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
  private iterator: string | undefined

  constructor(
    private readonly client: DynamoDBStreamsClient,
    private readonly arn: string,
    private readonly startingPosition: ShardIteratorType,
  ) {}

  /** The records that were written since the last call. */
  async read(): Promise<StreamRecord[]> {
    const records: StreamRecord[] = []
    for (;;) {
      const ShardIterator = this.iterator ?? (await this.firstIterator())
      const page = await this.client.send(new GetRecordsCommand({ ShardIterator }))
      if (!page.NextShardIterator) throw new Error('The shard has closed, and the harness follows only one.')
      // DynamoDB Local later refuses an iterator that it gave out for an empty stream.
      if (!page.Records?.length) return records
      this.iterator = page.NextShardIterator
      records.push(...page.Records.map((record) => this.asLambdaSendsIt(record)))
    }
  }

  private async firstIterator(): Promise<string | undefined> {
    const StreamArn = this.arn
    const { StreamDescription } = await this.client.send(new DescribeStreamCommand({ StreamArn }))
    const shards = StreamDescription?.Shards ?? []
    if (shards.length !== 1) throw new Error(`The stream has ${shards.length} shards, and the harness follows one.`)
    const input = { StreamArn, ShardId: shards[0].ShardId, ShardIteratorType: this.startingPosition }
    return (await this.client.send(new GetShardIteratorCommand(input))).ShardIterator
  }

  private asLambdaSendsIt(record: any): StreamRecord {
    const ApproximateCreationDateTime = Math.floor(record.dynamodb.ApproximateCreationDateTime / 1000)
    return { ...record, eventSourceARN: this.arn, dynamodb: { ...record.dynamodb, ApproximateCreationDateTime } }
  }
}
