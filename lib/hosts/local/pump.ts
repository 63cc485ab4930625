import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Logger } from '../../model/config/logger'
import type { ChangeFeed, FedChange } from '../../store/feed'

export interface Pump {
  /** Resolves once the batch under way is done. */
  stop(): Promise<void>
}

interface Reader {
  consume(changes: readonly FedChange[], deadline: number): Promise<string[]>
}

const batchSize = 100
const batchTime = 5 * 60_000
/** How often to look for other processes' changes, and to retry those that were postponed. */
const pollInterval = 500

/** Feeds a reader as Lambda would. A change leaves the feed only once it is done, so a crash loses none. */
export function startPump(feed: ChangeFeed, reader: Reader, logger: Logger): Pump {
  let stopped = false
  let wake = (): void => undefined
  /** The last change that was offered. Postponed ones lie before it, until the next poll goes back for them. */
  let offered: string | undefined
  let rewind = false

  const unsubscribe = feed.onChange(() => wake())
  const poll = setInterval(() => {
    rewind = true
    wake()
  }, pollInterval)

  async function deliverBatch(): Promise<boolean> {
    let changes = await feed.read(batchSize, offered)
    if (changes.length === 0 && rewind) {
      rewind = false
      offered = undefined
      changes = await feed.read(batchSize)
    }
    if (changes.length === 0) return false
    offered = changes.at(-1)?.id
    const again = new Set(await reader.consume(changes, Date.now() + batchTime))
    await feed.acknowledge(changes.map(({ id }) => id).filter((id) => !again.has(id)))
    return true
  }

  async function run(): Promise<void> {
    while (!stopped) {
      const woken = new Promise<void>((resolve) => (wake = resolve))
      const delivered = await deliverBatch().catch((error: unknown) => logger.error('A batch of changes failed', error))
      if (!delivered && !stopped) await woken
      // The embedded store answers without I/O, so requests would otherwise wait for the whole backlog.
      await nextTurn()
    }
  }

  const running = run()
  return {
    stop() {
      stopped = true
      clearInterval(poll)
      unsubscribe()
      wake()
      return running
    },
  }
}
