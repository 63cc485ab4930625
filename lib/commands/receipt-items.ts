import { joinKey } from '../store/keys'
import type { Item } from '../store/store'

// What an erasure needs to know about receipts.

export const receiptShards = 64

export function receiptPartition(shard: number): string {
  return joinKey('receipt', shard)
}

/**
 * A receipt without its answer still keeps a finished command from running again. A command that has only flushed can
 * still resume.
 */
export function withoutAnswer<Receipt extends Partial<Item>>(item: Receipt): Receipt {
  const left = { ...item, answer: undefined, fingerprint: undefined, touched: undefined }
  return item.answer === undefined ? left : { ...left, erased: true }
}
