import type { VarveConfig } from '../../lib/config/config'
import type { Domain } from '../../lib/manifest/manifest'
import { type App, create } from '../../lib/app/app'
import type { Clock } from '../../lib/time/clock'
import type { Network } from './network'
import type { World } from './world'

export class Crashed extends Error {
  override readonly name = 'Crashed'
}

export interface Host {
  readonly world: World
  readonly network: Network
  readonly domain: Domain
  readonly deployGrace: number
  readonly onError: (message: unknown, cause: unknown) => void
}

/** Longer than an outage of the store, and shorter than a consumer's invocation. */
const consumerTimeout = 20_000

/** How long past its deadline an invocation may go on before it counts as stuck. */
const overtime = 2 * 60_000

/** A process with a runtime, caches and a clock of its own. After a crash, the next call starts a cold one. */
export class Worker {
  private app: App | undefined
  private lives = 0
  private readonly calls = new Set<(error: Error) => void>()

  constructor(
    private readonly host: Host,
    private readonly name: string,
    /** How many milliseconds an invocation has. */
    private readonly time: number,
  ) {}

  /** Rejects with `Crashed` if the process dies first. Its work then never moves again. */
  invoke<T>(work: (app: App, deadline: number) => Promise<T>): Promise<T> {
    const { world } = this.host
    const app = (this.app ??= this.start())
    const deadline = app.runtime.clock.now() + (world.strikes('short deadline') ? world.between(5, 300) : this.time)
    const stopWatching = world.after(this.time + overtime, () => {
      throw new Error(`An invocation never ends: ${this.name} is long past its deadline.`)
    })
    return new Promise<T>((resolve, reject) => {
      this.calls.add(reject)
      work(app, deadline)
        .then(resolve, reject)
        .finally(() => this.calls.delete(reject))
    }).finally(stopWatching)
  }

  private start(): App {
    const { world, network, domain, deployGrace, onError } = this.host
    const process = {
      name: `${this.name}.${++this.lives}`,
      alive: true,
      crash: () => {
        world.note(() => `${process.name} dies`)
        process.alive = false
        this.app = undefined
        for (const reject of this.calls) reject(new Crashed())
        this.calls.clear()
      },
    }
    const skew = world.strikes('skewed clock') ? world.between(-600_000, 600_000) : 0
    const clock: Clock = {
      now: () => world.now + skew,
      random: () => world.random(),
      after: (milliseconds, callback) => world.after(milliseconds, () => process.alive && callback()),
    }
    const note = (message: unknown, cause?: unknown) => world.note(() => `${process.name} logs ${message}: ${cause}`)
    const configure = (config: VarveConfig) => {
      const error = (message: unknown, cause?: unknown) => {
        note(message, cause)
        onError(message, cause)
      }
      config.logger = { debug: () => undefined, info: note, warn: note, error }
      config.consumerTimeout = consumerTimeout
      config.enableCommandQueue = true
    }
    const configurations = [{ environment: 'local', configure }]
    const options = { environment: 'local', store: network.connect(process), clock, deployGrace }
    return create({ ...domain, configurations }).open(options)
  }
}
