import { passesFilters } from './filters'
import type { DeployedFunction } from './function'
import type { StreamReader, StreamRecord } from './stream-reader'

/** Lambda would go on for a day. */
const attemptsWithoutProgress = 5

/** An `AWS::Lambda::EventSourceMapping`. Nothing moves until a test asks, so a test decides what races. */
export class StreamSource {
  constructor(
    private readonly properties: any,
    private readonly reader: Pick<StreamReader, 'read'>,
    readonly target: Pick<DeployedFunction, 'entry' | 'invoke'>,
  ) {}

  /** Takes the new records that pass the filters. The function gets them only if they are given to `deliver`. */
  async hold(): Promise<StreamRecord[]> {
    return (await this.reader.read()).filter((record) => passesFilters(this.properties.FilterCriteria, record))
  }

  /** Delivers records in the order given, in batches of the mapping's size, until the function has taken them all. */
  async deliver(records: StreamRecord[]): Promise<void> {
    const { BatchSize = 100 } = this.properties
    for (let position = 0, attempts = 0; position < records.length;) {
      let failure: unknown
      const taken = await this.offer(records.slice(position, position + BatchSize)).catch((error) => {
        failure = error
        return 0
      })
      position += taken
      attempts = taken > 0 ? 0 : attempts + 1
      if (attempts === attemptsWithoutProgress) {
        const { SequenceNumber } = records[position].dynamodb
        throw failure ?? new Error(`${this.target.entry} keeps handing back the record ${SequenceNumber}.`)
      }
    }
  }

  /** How far one invocation moves the checkpoint: to the first record reported, whatever became of later ones. */
  private async offer(batch: StreamRecord[]): Promise<number> {
    const response = await this.target.invoke({ Records: batch })
    if (!this.properties.FunctionResponseTypes?.includes('ReportBatchItemFailures')) return batch.length

    const failed: number[] = (response?.batchItemFailures ?? []).map((failure: any) =>
      batch.findIndex(({ dynamodb }) => dynamodb.SequenceNumber === failure.itemIdentifier),
    )
    if (failed.includes(-1)) throw new Error(`This answer names no record of its batch: ${JSON.stringify(response)}`)
    return Math.min(batch.length, ...failed)
  }
}
