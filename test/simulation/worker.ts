import type { VarveConfig } from '../../lib/model/config/config'
import { type App, create } from '../../lib/hosts/app/app'
import type { Clock } from '../../lib/base/clock'
import type { Deployment } from './deployment'
import type { Network } from './network'
import type { Version } from './versions'
import type { World } from './world'

export class Crashed extends Error {
  override readonly name = 'Crashed'
}

export interface Host {
  readonly world: World
  readonly network: Network
  readonly deployment: Deployment
  readonly deployGrace: number
  readonly rebuildStaleReadModels: boolean
  readonly onError: (message: unknown, cause: unknown) => void
}

/** Longer than an outage of the store, and shorter than a consumer's invocation. */
const consumerTimeout = 20_000

/** How long past its deadline an invocation may go on before it counts as stuck. */
const overtime = 2 * 60_000

interface Life {
  readonly app: App
  readonly version: Version
  readonly calls: Set<(error: Error) => void>
}

/** A process with a runtime, caches and a clock of its own. After a crash or a deploy, the next call starts a cold one. */
export class Worker {
  private life: Life | undefined
  private lives = 0

  constructor(
    private readonly host: Host,
    private readonly role: string,
    private readonly name: string,
    /** How many milliseconds an invocation has. */
    private readonly time: number,
  ) {}

  /** Rejects with `Crashed` if the process dies first. Its work then never moves again. */
  invoke<T>(work: (app: App, deadline: number) => Promise<T>): Promise<T> {
    const { world, deployment } = this.host
    const version = deployment.versionOf(this.role)
    if (this.life?.version !== version) this.life = this.start(version)
    const { app, calls } = this.life
    const deadline = app.runtime.clock.now() + (world.strikes('short deadline') ? world.between(5, 300) : this.time)
    const stopWatching = world.after(this.time + overtime, () => {
      throw new Error(`An invocation never ends: ${this.name} is long past its deadline.`)
    })
    return new Promise<T>((resolve, reject) => {
      calls.add(reject)
      work(app, deadline)
        .then(resolve, reject)
        .finally(() => calls.delete(reject))
    }).finally(stopWatching)
  }

  private start(version: Version): Life {
    const { world, network, deployGrace, rebuildStaleReadModels, onError } = this.host
    const calls: Life['calls'] = new Set()
    const process = {
      name: `${this.name}.${++this.lives}`,
      alive: true,
      crash: () => {
        world.note(() => `${process.name} dies`)
        process.alive = false
        if (this.life?.calls === calls) this.life = undefined
        for (const reject of calls) reject(new Crashed())
        calls.clear()
      },
    }
    const skew = world.strikes('skewed clock') ? world.between(-600_000, 600_000) : 0
    world.widestSkew = Math.max(world.widestSkew, Math.abs(skew))
    world.note(() => `${process.name} starts with the version "${version.name}", and a skew of ${skew}`)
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
      config.rebuildStaleReadModels = rebuildStaleReadModels
    }
    const configurations = [{ environment: 'local', configure }]
    const options = { environment: 'local', store: network.connect(process), clock, deployGrace }
    return { app: create({ ...version.domain, configurations }).open(options), version, calls }
  }
}
