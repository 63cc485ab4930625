import { setImmediate } from 'node:timers'
import type { Clock } from '../../base/clock'

/** A timer up to this long is a pause between attempts, and a longer one is a deadline or a schedule. */
const longestPause = 1000

/** Time that stands still, except that Varve's own pauses pass at once. */
export class FakeClock implements Clock {
  private readonly timers = new Set<{ at: number; callback: () => void }>()

  constructor(
    private time: number,
    /** What goes on in the background while something pauses. */
    private readonly meanwhile: () => Promise<unknown>,
  ) {}

  now(): number {
    return this.time
  }

  random(): number {
    return 0.5
  }

  after(milliseconds: number, callback: () => void): () => void {
    const timer = { at: this.time + milliseconds, callback }
    this.timers.add(timer)
    const fire = (): void => this.fire(timer)
    if (milliseconds <= longestPause)
      setImmediate(() => (milliseconds > 0 ? void this.meanwhile().then(fire, fire) : fire()))
    return () => void this.timers.delete(timer)
  }

  moveTo(time: number): void {
    this.time = Math.max(this.time, time)
    for (const timer of [...this.timers].sort((a, b) => a.at - b.at)) if (timer.at <= this.time) this.fire(timer)
  }

  private fire(timer: { at: number; callback: () => void }): void {
    if (!this.timers.delete(timer)) return
    this.time = Math.max(this.time, timer.at)
    timer.callback()
  }
}
