import type { Policy } from './auth/authorize'
import type { BeforeHook } from './auth/before'
import type { Classes } from './values/classes'
import type { Codec } from './values/codec'
import type { Schemas } from './values/schemas'
import type { CommandInput, Index, RouteMethod, RouteOptions, ScheduleOptions, SensorOptions } from './declarations'
import type { Dialect } from './dialect'
import type { ErrorHooks } from './error-hooks'
import type { Field, Location, Manifest, Type } from './manifest/manifest'
import type { Problem } from './model-error'

/** An app, validated. Everything that runs it takes this, and nothing changes it. */
export interface Model {
  readonly manifest: Manifest
  readonly dialect: Dialect
  readonly classes: Classes
  readonly codec: Codec
  readonly schemas: Schemas
  readonly commands: ReadonlyMap<string, CommandDefinition>
  readonly queries: ReadonlyMap<string, QueryDefinition>
  /** Events and notifications. Throughout the model, they and entities go by the names that they are stored under. */
  readonly events: ReadonlyMap<string, EventDefinition>
  readonly entities: ReadonlyMap<string, EntityDefinition>
  readonly readModels: ReadonlyMap<string, ReadModelDefinition>
  /** By id. */
  readonly handlers: ReadonlyMap<string, HandlerDefinition>
  readonly schedules: ReadonlyMap<string, ScheduleDefinition>
  /** In the order in which they are tried. */
  readonly routes: readonly RouteDefinition[]
  /** By id. */
  readonly sensors: ReadonlyMap<string, SensorDefinition>
  /** In the order in which they run. */
  readonly dataMigrations: readonly DataMigrationDefinition[]
  readonly errorHooks: ErrorHooks
  readonly warnings: readonly Problem[]
}

export interface QueryDefinition {
  readonly name: string
  readonly policy: Policy<CommandInput>
  readonly before: readonly BeforeHook<CommandInput>[]
  readonly result: Type
  /** `second` is a command's register, or a query's info. */
  readonly handle: (request: object, second: object) => unknown
}

export interface CommandDefinition extends QueryDefinition {
  readonly serializable: boolean
}

export interface RouteDefinition extends Required<Omit<RouteOptions, 'method' | 'authorize' | 'authenticate'>> {
  readonly name: string
  readonly methods: readonly RouteMethod[]
  readonly policy: Policy<CommandInput>
  readonly authenticate: RouteOptions['authenticate']
  readonly handle: (input: object, route: object) => unknown
}

export interface ScheduleDefinition {
  readonly name: string
  readonly at: Location
  readonly options: ScheduleOptions
  readonly handle: (register: object, tick: object) => unknown
}

export interface SensorDefinition extends Required<SensorOptions> {
  readonly health: (config: object, metadata: object) => unknown
}

export type EventDefinition = {
  readonly name: string
  /** The ids of the handlers that a commit with this event is addressed to. */
  readonly handlers: readonly string[]
} & (
  | { readonly kind: 'event'; readonly entity: string | undefined }
  | { readonly kind: 'notification'; readonly topic: string; readonly partitionKey: string | undefined }
)

export interface EntityDefinition {
  readonly name: string
  /** Two builds with the same fingerprint make the same entity of the same events. */
  readonly fingerprint: string
  readonly eventsPolicy: Policy<unknown>
  /** By the event's name. */
  readonly reducers: ReadonlyMap<string, Reducer>
  /** The read models that project it. */
  readonly readModels: readonly ReadModelDefinition[]
}

export interface Reducer {
  readonly method: string
  readonly reduce: (event: object, entity: object | undefined) => unknown
}

export interface ReadModelDefinition {
  readonly name: string
  /** Two builds with the same fingerprint make the same rows of the same events. It covers its entities' code too. */
  readonly fingerprint: string
  readonly policy: Policy<unknown>
  readonly before: readonly BeforeHook<unknown>[]
  /** The version of its class, which new rows get. */
  readonly schema: number
  readonly indexes: readonly Index[]
  /** The indexed fields that have a default. */
  readonly defaults: readonly string[]
  readonly aggregates: boolean
  /** The read models whose rows its projections may read, directly or through others. */
  readonly looksUp: readonly string[]
  /** Whether the projections of another read model may read its rows. */
  readonly isLookedUp: boolean
  /** The field with `@sequencedBy`. One id then has a row for each of its values. */
  readonly sequence: Field | undefined
  /** By the entity's name, each list in the order of its names. */
  readonly projections: ReadonlyMap<string, readonly Projection[]>
}

export interface Projection {
  readonly method: string
  /** Unique among one entity's projections into one read model. */
  readonly name: string
  readonly join: string | ((entity: object) => unknown)
  readonly project: (entity: object, ...rest: unknown[]) => unknown
  readonly unProject?: Projection['project']
  /** Whether its code waits for something, as it must to read through the facade. */
  readonly awaits: boolean
}

export interface HandlerDefinition {
  readonly id: string
  readonly name: string
  readonly events: ReadonlySet<string> | 'all'
  readonly serializable: boolean
  readonly handle: (event: object, register: object) => unknown
}

export interface DataMigrationDefinition {
  readonly name: string
  readonly order: number
  readonly start: (register: object) => unknown
}
