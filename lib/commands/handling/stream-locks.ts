import type { Runtime } from '../../runtime/runtime'

/**
 * Keeps one process's writers from fighting over a stream. It only saves failed writes: what keeps
 * commits correct is the store's conditions. Streams are taken in sorted order, and all are given
 * back before more are taken, so there is no deadlock.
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
