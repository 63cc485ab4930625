import type { Item, Key, Write } from './store'

/** DynamoDB's limits. Every store enforces them, so that nothing works locally and fails deployed. */
export const storeLimits = {
  itemBytes: 400 * 1024,
  partitionKeyBytes: 2048,
  sortKeyBytes: 1024,
  transactionWrites: 100,
  transactionBytes: 4 * 1024 * 1024,
  batchKeys: 100,
  pageBytes: 1024 * 1024,
} as const

/** An item's size as DynamoDB counts it, or a byte or two more for each number. */
export function itemBytes(item: Item | Key): number {
  let bytes = 0
  for (const [name, value] of Object.entries(item)) {
    if (value === undefined) continue
    bytes += Buffer.byteLength(name)
    if (typeof value === 'string') bytes += Buffer.byteLength(value)
    else bytes += typeof value === 'number' ? Math.ceil(String(value).length / 2) + 2 : 1
  }
  return bytes
}

export function writeBytes(write: Write): number {
  return itemBytes(write.op === 'put' ? write.item : write.key)
}
