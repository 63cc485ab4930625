import { nextTick } from 'node:process'
import { toError, UnawaitedError, withCause } from '../errors/errors'
import type { Logger } from '../config/logger'

interface Call {
  readonly name: string
  readonly writes: boolean
  /** Some code waits for its result, to go on with it. */
  isAwaited: boolean
  /** Its promise, or one that was derived from it, has been rejected and has no successor. */
  readonly rejections: Map<Promise<unknown>, unknown>
}

/** The promise of a call, or one derived from it. It notes what is chained to it, and never counts as unhandled. */
class Watched<T> extends Promise<T> {
  private call: Call | undefined
  private hasSuccessor = false

  watch(call: Call): this {
    this.call = call
    void super.then(undefined, (error: unknown) => this.hasSuccessor || call.rejections.set(this, error))
    return this
  }

  override then<A = T, B = never>(
    onFulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    onRejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    const next = super.then(onFulfilled, onRejected) as Watched<A | B>
    if (!this.call) return next
    this.hasSuccessor = true
    this.call.rejections.delete(this)
    if (onFulfilled) this.call.isAwaited = true
    return next.watch(this.call)
  }
}

/** The calls that one run of a handler makes to Varve. A forgotten `await` shows here, before anything is committed. */
export class Calls {
  /** The first sign of work that the handler did not await. */
  failure: Error | undefined

  private phase: 'running' | 'returned' | 'failed' | 'answered' = 'running'
  /** Those that were pending when the handler returned stay here, and the code that waits for them never goes on. */
  private readonly pending = new Map<Call, Promise<unknown>>()
  private readonly rejections = new Map<Promise<unknown>, unknown>()

  constructor(
    private readonly handler: string,
    private readonly logger: Logger,
  ) {}

  make<T>(name: string, writes: boolean, work: () => Promise<T>): Promise<T> {
    if (this.phase !== 'running') return writes ? Promise.reject(this.late(name)) : this.readLate(name, work)
    const call: Call = { name, writes, isAwaited: false, rejections: this.rejections }
    const working = work()
    return new Watched<T>((resolve, reject) => {
      const settle = (outcome: () => void): void => {
        if (this.phase !== 'running' && this.phase !== 'failed') return
        this.pending.delete(call)
        outcome()
      }
      this.pending.set(call, working)
      working.then(
        (value) => settle(() => resolve(value)),
        (error: unknown) => settle(() => reject(error)),
      )
    }).watch(call)
  }

  /**
   * The handler has ended. If it has returned, this waits for the writes that it left behind, and for the code that can
   * still run at once. If it has thrown or run out of time, what it left running may go on, and can store nothing.
   */
  async end(hasReturned: boolean): Promise<void> {
    this.phase = hasReturned ? 'returned' : 'failed'
    if (!hasReturned) return
    await new Promise((resolve) => nextTick(resolve))
    for (const [{ name, writes, isAwaited }, working] of this.pending) {
      if (isAwaited) this.fail(`returned while its ${name} was still running`)
      if (writes) await working.catch((error: unknown) => (this.failure ??= toError(error)))
    }
    for (const error of this.rejections.values()) this.onStrayRejection(error)
  }

  /** The run has its outcome, and only the log can still learn of a forgotten `await`. */
  close(): void {
    if (this.phase === 'returned') this.phase = 'answered'
  }

  /** The error for a call that would have stored something after the handler had ended. */
  late(name: string): Error {
    if (this.phase === 'returned') this.fail(`called ${name} after it had returned`)
    return new Error(
      `${name} was called after its handler had ended, so nothing was stored. Await that work in ${this.handler}.`,
    )
  }

  onStrayRejection(error: unknown): void {
    if (this.phase === 'running' || this.phase === 'returned') this.fail('left a promise that was rejected', error)
    else this.logger.error(`${this.handler} has ended, and left a promise that was rejected. Await that work`, error)
  }

  private readLate<T>(name: string, work: () => Promise<T>): Promise<T> {
    if (this.phase !== 'returned') return work()
    this.fail(`called ${name} after it had returned`)
    return new Promise(() => undefined)
  }

  private fail(what: string, cause?: unknown): void {
    const error = new UnawaitedError(`${this.handler} ${what}, so its work is not done. An await is missing.`)
    this.failure ??= cause === undefined ? error : withCause(error, cause)
  }
}
