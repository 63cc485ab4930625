import { type DirectAnswer, type DirectRequest, runDirectly } from '../../commands/direct'
import { resolveConfig } from '../../model/config/configurations'
import type { StreamReader } from '../../events/consumers/backlogs'
import { exampleRequest } from '../../api/graphql/example'
import { printAppSchema } from '../../api/graphql/schema/schema'
import { createReactor } from '../../event-handlers/reactor'
import type { Locations } from '../../api/health/built-in'
import { createRouter } from '../../api/http/router'
import type { Domain, Interiors } from '../../model/manifest/manifest'
import { createModel } from '../../model/model'
import { operate, type Operator } from '../../operations/operate'
import { type JobRunner, startJobRunner } from '../../operations/runner'
import { startPlugins, stopPlugins } from '../../plugins/lifecycle'
import { createProjector } from '../../read-models/projections/projector'
import { startQueueReader } from '../../commands/queue/local'
import { startTicker, type Ticker } from '../../commands/schedules/ticker'
import type { Store } from '../../store/store'
import type { Gateway } from '../../api/subscriptions/gateway'
import { createNotifier, type Notifier } from '../../api/subscriptions/notifier'
import { createSockets, type Sockets } from '../../api/subscriptions/sockets'
import type { AppDescription } from '../../build/description'
import type { HttpRequest, HttpResponse } from '../../runtime/http'
import { createRuntime, type Runtime, type RuntimeOptions } from '../../runtime/runtime'
import { takeStrayRejection } from '../../runtime/scope'
import { describeApp } from './describe'

/** All of an app's functions in one process, over any store. */
export interface App {
  readonly runtime: Runtime
  readonly http: (request: HttpRequest) => Promise<HttpResponse>
  readonly command: (request: DirectRequest) => Promise<DirectAnswer>
  readonly projector: StreamReader
  readonly reactor: StreamReader
  readonly sockets: (gateway: Gateway) => Sockets
  readonly notifier: (gateway: Gateway) => Notifier
  readonly startTicker: () => Ticker
  readonly startJobRunner: (options?: { readonly followsCode?: boolean }) => JobRunner
  readonly startQueueReader: () => JobRunner
  readonly startPlugins: () => Promise<void>
  readonly stopPlugins: () => Promise<void>
  readonly operate: Operator
  /** For a listener of `unhandledRejection`. Says whether the rejection came from a handler, whose run has taken it. */
  readonly takeStrayRejection: (error: unknown) => boolean
  /** A GraphQL document that a new user can send as it is. */
  readonly exampleRequest: () => string
}

/** What the command line gets from a bundle. */
export interface BundledApp {
  describe(environment: string, detailed?: boolean, interiors?: Interiors): AppDescription
  /** The GraphQL schema, in its definition language. */
  printSchema(): string
  /** Calls `config.store`. Nothing if that is not set. */
  openOwnStore(environment: string): Promise<Store | undefined>
  open(options: Omit<RuntimeOptions, 'domain'> & { readonly locations?: Locations }): App
}

const storeMethods = ['get', 'getMany', 'query', 'scan', 'write'] as const

export function create(domain: Domain): BundledApp {
  return {
    describe: (environment, detailed, interiors) => describeApp(domain, environment, detailed, interiors),
    printSchema: () => printAppSchema(createModel(domain)),
    async openOwnStore(environment) {
      const { store: open } = resolveConfig(domain, environment)
      if (!open) return undefined
      const store = await open()
      const missing = storeMethods.filter((name) => typeof (store as Partial<Store> | undefined)?.[name] !== 'function')
      if (missing.length === 0) return store
      throw new Error(
        `What config.store returned has no ${missing.join(', ')}. Return a Store that passes storeContract.`,
      )
    },
    open({ locations, ...options }) {
      const runtime = createRuntime({ deployGrace: 0, ...options, domain })
      return {
        runtime,
        http: createRouter(runtime, locations),
        command: (request) => runDirectly(runtime, request),
        projector: createProjector(runtime),
        reactor: createReactor(runtime),
        sockets: (gateway) => createSockets(runtime, gateway),
        notifier: (gateway) => createNotifier(runtime, gateway),
        startTicker: () => startTicker(runtime),
        startJobRunner: (options) => startJobRunner(runtime, options),
        startQueueReader: () => startQueueReader(runtime),
        startPlugins: () => startPlugins(runtime),
        stopPlugins: () => stopPlugins(runtime),
        operate: (request, deadline) => operate(runtime, request, deadline),
        takeStrayRejection,
        exampleRequest: () => exampleRequest(runtime.model),
      }
    },
  }
}
