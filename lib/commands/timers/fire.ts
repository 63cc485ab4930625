import { isPostponement } from '../../events/consumers/postponement'
import type { Invocation } from '../../runtime/runtime'
import { type Item, unmoved, type Write } from '../../store/store'
import { inParallel } from '../../base/parallel'
import { runTimer } from './run'
import { dueKey, duePartition, dueShards, timerIn, timerKey } from '../handling/timer'

/** After this many milliseconds, what is still due is left to the next round. */
const roundTime = 60_000
const pageSize = 100
const perShard = 4

/** Runs the timers that are due, the oldest first in each shard. Returns whether any has ended or been parked. */
export async function fireDueTimers(invocation: Invocation, signal?: AbortSignal): Promise<boolean> {
  const { clock, tables, logger } = invocation
  const start = clock.now()
  const isOver = (): boolean =>
    Boolean(signal?.aborted) || clock.now() >= Math.min(start + roundTime, invocation.deadline)
  let worked = false

  async function visit({ pk, sk, name, setting }: Item): Promise<void> {
    if (isOver()) return
    try {
      const key = timerKey(name as string)
      const item = await tables.get('state', key)
      const isWaiting = item && timerIn(item)?.setting === setting && !item.parked
      if (isWaiting && (await runTimer(invocation, item)) === 'busy') return
      // An entry can look outdated because its transaction is still being applied. A conditional check waits for that,
      // and a read does not.
      const stillStale: Write = { op: 'check', table: 'state', key, if: unmoved(item?.id as string | undefined) }
      await tables.write([{ op: 'delete', table: 'state', key: { pk, sk } }, ...(isWaiting ? [] : [stillStale])])
      worked = true
    } catch (error) {
      logger[isPostponement(error) ? 'warn' : 'error'](`The timer ${JSON.stringify(name)} will be tried again`, error)
    }
  }

  async function drain(shard: number): Promise<void> {
    const range = { table: 'state', partition: duePartition(shard), to: dueKey(start, '~'), limit: pageSize } as const
    for (let page = await tables.page(range); ; page = await tables.page({ ...range, after: page.next })) {
      await inParallel(page.items, perShard, visit)
      if (!page.next || isOver()) return
    }
  }

  await Promise.all(Array.from({ length: dueShards }, (_, shard) => drain(shard)))
  return worked
}
