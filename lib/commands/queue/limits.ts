export const queueLimits = {
  /** Leaves room in a dead letter for its error, and fits an item of the store. */
  messageBytes: 256 * 1024,
  /** How often a command is run before a failure that might pass is given up on. */
  tries: 5,
  /** How long a queue keeps a message, which is as long as SQS can. */
  retentionDays: 14,
} as const

export const bulkLimits = {
  items: 100,
  bodyBytes: 4 * 1024 * 1024,
  /** Of all results together. With the items' ids and errors, an answer stays within Lambda's 6 MB. */
  resultBytes: 4 * 1024 * 1024,
} as const

export const retention = queueLimits.retentionDays * 24 * 60 * 60_000

/** A receipt outlives a message that waits out both the queue and the dead-letter queue, with two days to redrive. */
export const receiptWindow = 2 * retention + 2 * 24 * 60 * 60_000
