import type { VarveConfig } from '../../lib/config/config'
import type { Domain } from '../../lib/manifest/manifest'
import { type App, create } from '../../lib/app/app'
import type { Clock } from '../../lib/time/clock'
import type { Network } from './network'
import type { World } from './world'

export class Crashed extends Error {
  override readonly name = 'Crashed'
}

export interface Site {
  readonly world: World
  readonly network: Network
  readonly domain: Domain
  /** What the app logged as an error. No fault of the store's is one. */
  readonly errors: string[]
}

/** A process with a runtime, caches and a clock of its own. After a crash, the next call starts a cold one. */
export class Worker {
  private app: App | undefined
  private lives = 0
  private readonly calls = new Set<(error: Error) => void>()

  constructor(
    private readonly site: Site,
    private readonly name: string,
  ) {}

  /** Rejects with `Crashed` if the process dies first. Its work then never moves again. */
  invoke<T>(work: (app: App, deadline: number) => Promise<T>): Promise<T> {
    const { world } = this.site
    const app = (this.app ??= this.start())
    const deadline = app.runtime.clock.now() + (world.strikes('short deadline') ? world.between(5, 300) : 25_000)
    return new Promise<T>((resolve, reject) => {
      this.calls.add(reject)
      work(app, deadline)
        .then(resolve, reject)
        .finally(() => this.calls.delete(reject))
    })
  }

  private start(): App {
    const { world, network, domain, errors } = this.site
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
      const error = (message: unknown, cause?: unknown) => void errors.push(`${message}: ${cause}`)
      config.logger = { debug: note, info: note, warn: note, error }
    }
    const configurations = [{ environment: 'local', configure }]
    return create({ ...domain, configurations }).open({ environment: 'local', store: network.connect(process), clock })
  }
}
