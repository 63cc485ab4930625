import { receiptPartition, receiptShards, withoutAnswer } from '../../commands/receipt-items'
import { Postponed } from '../../events/consumers/postponement'
import { touches } from '../../events/sources'
import type { Stream } from '../../store/stream'
import type { Invocation } from '../../runtime/runtime'
import { type Cursor, unmoved } from '../../store/store'

export interface ReceiptPosition {
  readonly shard: number
  readonly after?: Cursor
}

const pagesPerStep = 16

/** Takes the results out of the receipts of commands that read or wrote one of some streams. Returns where to go on, if anywhere. */
export async function scrubReceipts(
  { tables }: Invocation,
  streams: readonly Stream[],
  from: ReceiptPosition,
): Promise<ReceiptPosition | undefined> {
  let { shard, after } = from
  for (let pages = 0; pages < pagesPerStep && shard < receiptShards; pages++) {
    const page = await tables.page({ table: 'state', partition: receiptPartition(shard), after })
    for (const item of page.items.filter((item) => streams.some((stream) => touches(item.touched, stream)))) {
      const write = { op: 'put', table: 'state', item: withoutAnswer(item), if: unmoved(item.id as string) } as const
      if ((await tables.write([write])).rejections.length > 0) throw new Postponed('A receipt has just changed.')
    }
    after = page.next
    if (!after) shard += 1
  }
  return shard < receiptShards ? { shard, after } : undefined
}
