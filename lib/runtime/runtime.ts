import type { TokenVerifier } from '../model/auth/user'
import type { VarveConfig } from '../model/config/config'
import { resolveConfig } from '../model/config/configurations'
import type { Logger } from '../model/config/logger'
import type { Model } from '../model/definitions'
import type { Domain } from '../model/manifest/manifest'
import { createModel } from '../model/model'
import { withPluginClasses } from '../model/config/plugin-classes'
import type { Plugin } from '../model/plugin'
import type { Store } from '../store/store'
import { Tables } from '../store/tables'
import { ProcessMemory } from './memory'
import { getLogger } from './telemetry/logging'
import { Metrics } from './telemetry/metrics'
import { type Clock, systemClock } from '../base/clock'
import type { Bus } from './bus'
import type { CommandQueue } from './queue'
import type { Spending } from './spending'

/** One process's instance of an app. */
export interface Runtime {
  readonly model: Model
  readonly config: VarveConfig
  readonly store: Store
  readonly clock: Clock
  readonly logger: Logger
  readonly metrics: Metrics
  readonly bus: Bus | undefined
  /** Absent where the app keeps its queue in its own store. */
  readonly queue: CommandQueue | undefined
  /** For how many milliseconds after a commit a reader that does not know its classes waits for a deploy. */
  readonly deployGrace: number
  readonly memory: ProcessMemory
}

/** A runtime for the span of one request or one batch. */
export interface Invocation extends Runtime {
  /** Epoch milliseconds, by which the work must have stopped. */
  readonly deadline: number
  readonly tables: Tables
  /** @internal Set for a client's request. */
  readonly spending?: Spending
  /** @internal Set in a projection that reads other rows: the generation that it writes to, and the job that fills that. */
  readonly projecting?: { readonly readModel: string; readonly number: number; readonly job: string | undefined }
}

export interface RuntimeOptions {
  readonly domain: Domain
  readonly environment: string
  readonly store: Store
  readonly clock?: Clock
  readonly bus?: Bus
  readonly queue?: CommandQueue
  /** 0 where one process holds the whole app, so that old and new code never run side by side. */
  readonly deployGrace?: number
  /** What `config.rebuildStaleReadModels` is unless the app sets it. */
  readonly rebuildsStale?: boolean
  /** Tried before the app's own. Only the local server has one. */
  readonly hostVerifier?: TokenVerifier
  /** Added unless the app has a plugin of the same name. They bring no classes. */
  readonly hostPlugins?: readonly Plugin[]
}

export function createRuntime(options: RuntimeOptions): Runtime {
  const { domain, environment, store, bus, queue, clock = systemClock, deployGrace = 5 * 60_000 } = options
  const config = resolveConfig(domain, environment)
  const model = createModel(withPluginClasses(domain, config))
  const missing = options.hostPlugins?.filter(({ name }) => !config.plugins.some((own) => own.name === name)) ?? []
  config.plugins = [...config.plugins, ...missing]
  if (options.hostVerifier) config.tokenVerifiers = [options.hostVerifier, ...config.tokenVerifiers]
  config.rebuildStaleReadModels ??= options.rebuildsStale

  const metrics = new Metrics()
  const log = getLogger(config)
  const logger: Logger = {
    ...log,
    error(...parts) {
      metrics.record('Errors')
      log.error(...parts)
    },
  }
  return { model, config, store, clock, logger, metrics, bus, queue, deployGrace, memory: new ProcessMemory() }
}

export function invoke(runtime: Runtime, deadline: number): Invocation {
  return { ...runtime, deadline, tables: new Tables(runtime.store, { clock: runtime.clock, deadline }) }
}

/**
 * Whether something that was written at this time, in ISO form or epoch milliseconds, may come from newer code than is
 * running here. A time far ahead comes from a wrong clock or an import, and must not make the wait last until then.
 */
export function mayBeDeploying({ clock, deployGrace }: Runtime, writtenAt: string | number): boolean {
  return Math.abs(clock.now() - new Date(writtenAt).getTime()) < deployGrace
}
