import { createHook } from 'node:async_hooks'
import { nextTick } from 'node:process'
import { toError, UnawaitedError, withCause } from '../../base/errors'
import type { Logger } from '../../model/config/logger'
import { inSameScope } from '../../runtime/scope'

/** The kinds of Node's asynchronous resources that wait for a timer, the network, a file or another process. */
const waiting = /^(Timeout|Immediate|TCP|TLS|UDP|GETADDR|QUERY|HTTP|UNDICI|FSREQ|PROCESS|WORKER)/

/** Code that goes on reading for longer than this is not waited for. */
const maxRounds = 100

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

  /** While it is `draining`, the handler has returned, and the calls that it did not await are being finished. */
  private phase: 'running' | 'draining' | 'committing' | 'failed' | 'answered' = 'running'
  private readonly pending = new Map<Call, () => Promise<() => void>>()
  private readonly rejections = new Map<Promise<unknown>, unknown>()

  /** `isOwnCode` tells whether the code that is running is this run's. */
  constructor(
    private readonly handler: string,
    private readonly logger: Logger,
    private readonly isOwnCode: () => boolean,
  ) {}

  make<T>(name: string, writes: boolean, work: () => Promise<T>): Promise<T> {
    if (writes && this.phase !== 'running') {
      const error = this.late(name)
      return error ? Promise.reject(error) : new Promise(() => undefined)
    }
    if (this.phase !== 'running' && this.phase !== 'draining') return work()

    const call: Call = { name, writes, isAwaited: false, rejections: this.rejections }
    return new Watched<T>((resolve, reject) => {
      const start = inSameScope(() =>
        work().then(
          (value) => () => resolve(value),
          (error: unknown) => {
            if (writes && this.phase === 'draining') this.failure ??= toError(error)
            return () => reject(error)
          },
        ),
      )
      if (this.phase === 'draining') return void this.pending.set(call, start)
      const outcome = start()
      this.pending.set(call, () => outcome)
      void outcome.then((settle) => {
        // Once the handler has returned, `end` settles it.
        if (this.phase !== 'running' && this.phase !== 'failed') return
        this.pending.delete(call)
        settle()
      })
    }).watch(call)
  }

  /**
   * The handler has ended. If it has returned, this waits for the calls that it left behind, and lets the code that waits
   * for them go on. That is harmless for the loser of a `Promise.race`. Code that then registers something, or starts
   * other work, was not awaited. If the handler has thrown or run out of time, what it left running can store nothing.
   */
  async end(hasReturned: boolean): Promise<void> {
    this.phase = hasReturned ? 'draining' : 'failed'
    if (!hasReturned) return
    await new Promise((resolve) => nextTick(resolve))
    for (let rounds = 1; ; rounds++) {
      const left = [...this.pending].filter(([call]) => call.writes || call.isAwaited)
      const [first] = left
      if (!first) break
      for (const [call] of left) this.pending.delete(call)
      const outcomes = await Promise.all(left.map(([, outcome]) => outcome()))
      if (rounds === maxRounds) this.phase = 'committing'
      if ((await this.startsWork(outcomes)) || rounds === maxRounds)
        this.fail(`returned while its ${first[0].name} was still running`)
    }
    this.phase = 'committing'
    // Nothing waits for these reads, but a later request may, through a promise that the app has kept.
    for (const outcome of this.pending.values()) void outcome().then((settle) => settle())
    for (const error of this.rejections.values()) this.onStrayRejection(error)
  }

  /** Ends the run. From now on, a forgotten `await` can only be reported in the log. */
  close(): void {
    if (this.phase === 'committing') this.phase = 'answered'
  }

  /**
   * Gives the error for a call that tries to store something after the handler has ended, unless the run itself reports
   * the mistake.
   */
  late(name: string): Error | undefined {
    if (this.phase === 'draining' || this.phase === 'committing') this.fail(`called ${name} after it had returned`)
    if (this.failure) return undefined
    return new Error(
      `${name} was called after its handler had ended, so nothing was stored. Await that work in ${this.handler}.`,
    )
  }

  onStrayRejection(error: unknown): void {
    if (this.phase !== 'failed' && this.phase !== 'answered') this.fail('left a promise that was rejected', error)
    else this.logger.error(`${this.handler} has ended, and left a promise that was rejected. Await that work`, error)
  }

  /** Settles calls, and tells whether the code that was waiting for them has set a timer or begun any I/O. */
  private async startsWork(outcomes: readonly (() => void)[]): Promise<boolean> {
    let started = false
    const init = (_id: number, type: string): void => {
      started ||= waiting.test(type) && this.isOwnCode()
    }
    const hook = createHook({ init }).enable()
    for (const settle of outcomes) settle()
    await new Promise((resolve) => nextTick(resolve))
    hook.disable()
    return started
  }

  private fail(what: string, cause?: unknown): void {
    const error = new UnawaitedError(`${this.handler} ${what}, so its work is not done. An await is missing.`)
    this.failure ??= cause === undefined ? error : withCause(error, cause)
  }
}
