import type { Runtime } from '../../runtime/runtime'

/**
 * Locks that keep one process's writers from competing for a stream. They only save failed writes: the store's
 * conditions are what keeps commits correct. Locks are acquired in sorted order, and all are released before more are
 * acquired, so there is no deadlock.
 */
export class StreamLocks {
  private readonly held = new Map<string, () => void>()

  constructor(private readonly runtime: Runtime) {}

  async acquire(keys: readonly string[]): Promise<void> {
    if (keys.every((key) => this.held.has(key))) return
    this.release()
    const waiting = this.runtime.memory.locks
    for (const key of [...new Set(keys)].sort()) {
      const ahead = waiting.get(key)
      const mine: Promise<void> = new Promise((leave) => {
        this.held.set(key, () => {
          if (waiting.get(key) === mine) waiting.delete(key)
          leave()
        })
      })
      waiting.set(key, mine)
      await ahead
    }
  }

  release(): void {
    for (const leave of this.held.values()) leave()
    this.held.clear()
  }
}
