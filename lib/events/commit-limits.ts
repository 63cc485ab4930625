import { LimitExceededError } from '../base/errors'
import { itemBytes, storeLimits, writeBytes } from '../store/limits'
import type { Item, Write } from '../store/store'
import type { Commit } from './commit'
import { describeStream } from '../store/stream'

/** Less than an item may hold, so that there is always room to mark an event as skipped. */
export const maxCommitBytes = storeLimits.itemBytes - 4096

const flushing = 'call register.flush() between groups of events, each of which is then a commit of its own'

export function kilobytes(bytes: number): string {
  return `${Math.ceil(bytes / 1024)} KB`
}

export function checkCommitSize(commit: Commit, item: Item): void {
  const bytes = itemBytes(item)
  if (bytes <= maxCommitBytes) return
  const types = [...new Set(commit.events.map(({ type }) => type))].join(', ')
  const [what, remedy] =
    commit.events.length === 1
      ? [`The event ${types}`, 'keep large content elsewhere, such as S3, and put its address in the event']
      : [`A commit of ${commit.events.length} events (${types})`, flushing]
  throw new LimitExceededError(
    `${what} on ${describeStream(commit.stream)} takes ${kilobytes(bytes)}, and the limit is ` +
      `${kilobytes(maxCommitBytes)}. It was not stored: ${remedy}.`,
  )
}

export function checkWriteCount(written: number, read: number, carried: number): void {
  const limit = storeLimits.transactionWrites - carried
  if (written + read <= limit) return
  const releasing =
    'A read stays guarded after a flush. In a loop, end each round with register.flush({ key, release: true }), ' +
    'also a round that has no events. Or read with Varve.entity(Type, id, { serializable: false })'
  throw new LimitExceededError(
    `A commit writes to ${written} entities and depends on ${read} more, and the limit is ${limit} in all. ` +
      `It was not stored${read > 0 ? `. ${releasing}` : `: ${flushing}`}.`,
  )
}

export function checkWriteSize(writes: readonly Write[]): void {
  if (writes.length === 1) return
  const bytes = writes.reduce((sum, write) => sum + writeBytes(write), 0)
  if (bytes <= storeLimits.transactionBytes) return
  throw new LimitExceededError(
    `A commit takes ${kilobytes(bytes)}, and the limit is ${kilobytes(storeLimits.transactionBytes)}. ` +
      `It was not stored: ${flushing}.`,
  )
}
