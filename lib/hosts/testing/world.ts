import { randomUUID } from 'node:crypto'
import { requestTime } from '../../base/timeout'
import type { VarveConfig } from '../../model/config/config'
import { localEnvironment } from '../../model/config/configurations'
import { Level } from '../../model/config/logger'
import { type Failure, readFailures } from '../../events/consumers/failures'
import { toAdditions } from '../../events/additions'
import { append } from '../../events/append'
import { type Commit, commitIn } from '../../events/commit'
import { createReactor } from '../../event-handlers/reactor'
import { fromFetchRequest, toFetchResponse } from '../../api/http/fetch'
import { createRouter } from '../../api/http/router'
import { runDueTasks } from '../../jobs/drive'
import { activeTasks } from '../../jobs/records'
import type { Domain } from '../../model/manifest/manifest'
import { taskKindsOf } from '../../operations/jobs'
import { stopPlugins } from '../../plugins/lifecycle'
import { createProjector } from '../../read-models/projections/projector'
import { drainQueue } from '../../commands/queue/local'
import { createRuntime, type Invocation, invoke, type Runtime } from '../../runtime/runtime'
import { dispatchTick } from '../../commands/schedules/dispatch'
import { timetable } from '../../commands/schedules/timetable'
import { openEmbeddedStore } from '../../store/embedded/store'
import { splitKey } from '../../store/keys'
import type { Change, Store } from '../../store/store'
import { fireDueTimers } from '../../commands/timers/fire'
import { dueKey, duePartition, dueShards } from '../../commands/handling/timer'
import { FakeClock } from './clock'
import { TestTokens } from './tokens'
import { Translator } from './translate'

export interface TestOptions {
  /** The app's folder. The default is the current one. */
  readonly directory?: string
  /** The default is `local`. */
  readonly environment?: string
  /** Changes the environment's settings. */
  readonly configure?: (config: VarveConfig) => void
  /** Where the clock starts. The default is the present. */
  readonly now?: Date | string
}

const minute = 60_000

/** One app with a store in memory. Nothing runs in the background: consumers move only in `settle`. */
export class World {
  readonly runtime: Runtime
  readonly clock: FakeClock
  readonly translator: Translator
  readonly tokens = new TestTokens()
  /** Every commit, in the order in which it was made. */
  readonly commits: Commit[] = []
  private readonly embedded = openEmbeddedStore(':memory:', { readers: [] })
  private undelivered: Change[] = []
  private working = false
  private router?: ReturnType<typeof createRouter>

  constructor(domain: Domain, { environment = localEnvironment, configure, now }: TestOptions) {
    const start = now === undefined ? Date.now() : new Date(now).getTime()
    if (Number.isNaN(start)) throw new TypeError(`now must be a Date or an ISO time, but is ${String(now)}.`)
    this.clock = new FakeClock(start, () => this.runJobs())
    const forTests = (config: VarveConfig): void => {
      // What is parked is reported by `settled`, and what a command throws by `send`.
      config.logLevel = Level.error + 1
      configure?.(config)
    }
    const known = environment === localEnvironment || domain.configurations.some((it) => it.environment === environment)
    const configurations = [
      ...domain.configurations,
      ...(known || domain.configurations.length === 0 ? [{ environment, configure: forTests }] : []),
    ]
    const store = this.recording(this.embedded)
    const bus = { publish: (): Promise<void> => Promise.resolve() }
    this.runtime = createRuntime({
      domain: { ...domain, configurations },
      environment,
      store,
      bus,
      clock: this.clock,
      deployGrace: 0,
      hostVerifier: this.tokens,
    })
    this.translator = new Translator(this.runtime.model.classes)
  }

  get deadline(): number {
    return this.clock.now() + requestTime
  }

  invocation(): Invocation {
    return invoke(this.runtime, this.clock.now() + 15 * minute)
  }

  async fetch(request: Request): Promise<Response> {
    this.router ??= createRouter(this.runtime)
    const facts = { rawContext: undefined, deadline: this.deadline }
    return toFetchResponse(await this.router(await fromFetchRequest(request, facts)))
  }

  /** Each event is a commit of its own. Unless `handled`, it is addressed to no handler, like one from long ago. */
  async store(events: readonly object[], handled: boolean): Promise<void> {
    for (const event of events) {
      const additions = toAdditions(this.runtime.model, [this.translator.toApp(event)]).map((addition) =>
        handled ? addition : { ...addition, consumers: new Map<string, string[]>() },
      )
      const origin = { requestId: randomUUID(), depth: 0 }
      await append(this.invocation(), { id: randomUUID(), origin, additions, reads: new Map(), carry: () => [] })
    }
  }

  /** Runs projections, handlers, jobs, queued commands and timers until nothing is left to do at this time. */
  async settle(): Promise<void> {
    do {
      for (let batch = this.undelivered.splice(0, 100); batch.length > 0; batch = this.undelivered.splice(0, 100)) {
        for (const reader of [createProjector(this.runtime), createReactor(this.runtime)]) {
          if ((await reader.consume(batch, this.invocation().deadline)).length === 0) continue
          throw new Error('A projection or handler could not be run. Set config.logLevel to see why.')
        }
      }
    } while (
      (await this.runJobs()) ||
      (await drainQueue(this.runtime)) ||
      (await fireDueTimers(this.invocation())) ||
      this.undelivered.length > 0
    )
  }

  /** Runs each timer and each tick of a scheduled command on the way, at its own time, with all that follows from it. */
  async advance(milliseconds: number): Promise<void> {
    if (!(milliseconds >= 0 && Number.isFinite(milliseconds)))
      throw new RangeError(`Time cannot advance by ${milliseconds} ms.`)
    const end = this.clock.now() + milliseconds
    const entries = timetable(this.runtime.model)
    for (
      let time = (Math.floor(this.clock.now() / minute) + 1) * minute;
      time <= end && entries.length > 0;
      time += minute
    ) {
      for (const { name: schedule } of entries.filter((entry) => entry.isDue(time))) {
        await this.passTo(time)
        await dispatchTick(
          this.runtime,
          { schedule, time: new Date(time) },
          { rawContext: undefined, deadline: this.deadline },
        )
      }
    }
    await this.passTo(end)
    await this.settle()
  }

  async failures(): Promise<Failure[]> {
    const failures: Failure[] = []
    for await (const failure of readFailures(this.invocation())) failures.push(failure)
    return failures
  }

  async close(): Promise<void> {
    await stopPlugins(this.runtime)
    this.embedded.close()
  }

  /** Moves the clock to `end`, and stops to settle at each timer and each waiting job before it. */
  private async passTo(end: number): Promise<void> {
    while (this.clock.now() < end) {
      await this.settle()
      this.clock.moveTo(Math.min(end, await this.nextTimer(), await this.nextTask()))
    }
  }

  private async nextTimer(): Promise<number> {
    const { tables } = this.invocation()
    const from = dueKey(this.clock.now(), '~')
    const pages = await Promise.all(
      Array.from({ length: dueShards }, (_, shard) =>
        tables.page({ table: 'state', partition: duePartition(shard), from, limit: 1 }),
      ),
    )
    return Math.min(...pages.flatMap(({ items }) => items.map(({ sk }) => Number(splitKey(sk)[0]))))
  }

  private async nextTask(): Promise<number> {
    let next = Infinity
    for await (const { status, until = 0, blockedBy } of activeTasks(this.invocation())) {
      // A blocked task looks again for ever, and whatever frees it has a time of its own.
      if (status === 'queued' && !blockedBy && until > this.clock.now()) next = Math.min(next, until)
    }
    return next
  }

  private async runJobs(): Promise<boolean> {
    if (this.working) return false
    this.working = true
    try {
      return await runDueTasks(this.invocation(), taskKindsOf(this.runtime))
    } finally {
      this.working = false
    }
  }

  private recording(store: Store): Store {
    const write: Store['write'] = async (writes) => {
      const result = await store.write(writes)
      for (const write of result.rejections.length > 0 ? [] : writes) {
        if (write.op !== 'put' || write.table !== 'events' || write.if?.is !== 'absent') continue
        this.undelivered.push({ id: String(this.commits.push(commitIn(write.item))), item: write.item })
      }
      return result
    }
    return { ...store, write }
  }
}
