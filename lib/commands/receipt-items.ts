import { createHash } from 'node:crypto'
import { type Stream, streamKey } from '../events/stream'
import { joinKey } from '../store/keys'
import type { Item } from '../store/store'

// What an erasure needs to know about receipts.

export const receiptShards = 64

const maxTouched = 2000
/** Stands for more streams than are listed. */
const anyStream = '*'

export function receiptPartition(shard: number): string {
  return joinKey('receipt', shard)
}

function mark(stream: Stream): string {
  return createHash('sha256').update(streamKey(stream)).digest('base64url').slice(0, 11)
}

/** Adds streams to a receipt's list of those that its command read or wrote. */
export function withTouched(known: string | undefined, streams: readonly Stream[]): string {
  const marks = new Set([...(known ? known.split(' ') : []), ...streams.map(mark)])
  return marks.size > maxTouched ? anyStream : [...marks].join(' ')
}

export function touches({ touched }: Item, stream: Stream): boolean {
  return typeof touched === 'string' && (touched.includes(anyStream) || touched.includes(mark(stream)))
}

/** What is left still keeps the command from running again. */
export function withoutAnswer(item: Item): Item {
  return { ...item, answer: undefined, fingerprint: undefined, touched: undefined, erased: true }
}
