import type { MiddlewareHandler } from 'hono'
import type { Authorize } from './auth/authorize'
import type { BeforeHook } from './auth/before'
import type { Class } from './manifest/manifest'

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- hooks and authorizers read whichever fields they expect
export type CommandInput = Record<string, any>

export interface QueryOptions {
  readonly authorize?: Authorize<CommandInput>
  /** Each gets the input and the user, and returns the input. They run before each run of the handler. */
  readonly before?: readonly BeforeHook<CommandInput>[]
}

export interface CommandOptions extends QueryOptions {
  /**
   * `false` commits the events even if an entity that the handler read has changed, so the handler
   * never runs twice for one request. For handlers with side effects.
   */
  readonly serializable?: boolean
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a request's type depends on the decorated class
type AnyRequest = any

/** Each part is a field, or a path such as `address.city`. */
export interface Index {
  /** Serves filters that fix this field with `eq` or `in`. */
  readonly by?: string
  /** Serves `sortBy`, ranges and `beginsWith` on this field. */
  readonly sort?: string
}

export interface ReadModelOptions {
  readonly indexes?: readonly Index[]
  /** Adds the query `Aggregate<Plural>`, with `count`, `sum`, `avg`, `min` and `max` over a filter. */
  readonly aggregates?: boolean
  readonly authorize?: Authorize<AnyRequest>
  /** Each gets the `ReadModelRequestEnvelope` of a query or subscription, and returns it. */
  readonly before?: readonly BeforeHook<AnyRequest>[]
}

export interface EntityDecoratorOptions {
  /** Who may read its events through `eventsByEntity` and `eventsByType`. A function gets an `EventSearchRequest`. */
  readonly authorizeReadEvents?: Authorize<AnyRequest>
}

export interface HandlerOptions {
  /** Names the handler in stored commits and checkpoints. The default is the class's name: after a rename, give the old one. */
  readonly id?: string
  /** As for a command. */
  readonly serializable?: boolean
}

export interface EventOptions {
  /** Sends each such event to the app's EventBridge bus, at least once. */
  readonly publish?: boolean
}

export interface NotificationOptions extends EventOptions {
  readonly topic?: string
}

/** EventBridge's cron fields. With none of them, the command never runs. */
export interface ScheduleOptions {
  readonly minute?: string
  readonly hour?: string
  readonly day?: string
  readonly month?: string
  /** From 1, Sunday, to 7, or `SUN` to `SAT`. */
  readonly weekDay?: string
  readonly year?: string
  /** An IANA name, such as `Europe/Madrid`. The default is UTC. */
  readonly timeZone?: string
}

export interface SensorOptions {
  /** Its address under `/sensor/health/`. `payments/cards` lies under `payments`. */
  readonly id: string
  readonly name?: string
  /** `false` turns off the sensors under it too. */
  readonly enabled?: boolean
  readonly details?: boolean
  readonly showChildren?: boolean
}

export const routeMethods = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const
export type RouteMethod = (typeof routeMethods)[number]

/** Hono's `(context, next)`, so that any middleware written for Hono fits. */
export type RouteMiddleware = MiddlewareHandler

/** A request to a route, before any of it is checked. */
export interface RouteRequest {
  readonly method: string
  readonly url: string
  /** The path's parameters, decoded. */
  readonly params: Readonly<Record<string, string>>
  readonly query: URLSearchParams
  readonly headers: Headers
  /** The body, byte for byte. */
  readonly rawBody: Buffer
}

/** A user that a route's own code vouches for. */
export interface RouteUser {
  readonly username: string
  readonly id?: string
  readonly roles?: readonly (Class | string)[]
  readonly claims?: Readonly<Record<string, unknown>>
}

export interface RouteOptions {
  /** A route for GET answers HEAD too. */
  readonly method: RouteMethod | readonly RouteMethod[]
  /** Such as `/orders/:id`, or `/files/:name{.+}` for the rest of a path. Each parameter is a field of the class. */
  readonly path: string
  readonly authorize?: Authorize<CommandInput>
  /** Says who is asking, in place of a bearer token: by a webhook's signature, say. Returning nothing refuses them. */
  readonly authenticate?: (request: RouteRequest) => RouteUser | undefined | Promise<RouteUser | undefined>
  /** Runs after `authorize` has let the caller in. */
  readonly middleware?: readonly RouteMiddleware[]
  /** How the body becomes fields. The default is `json`, and `raw` leaves it unread. */
  readonly body?: 'json' | 'form' | 'raw'
  /** `ignore` suits a payload that somebody else defines. The default is `refuse`. */
  readonly unknownFields?: 'refuse' | 'ignore'
}

/** One use of `@toVersion`. */
export interface VersionStep {
  readonly version: number
  readonly method: string
  readonly isStatic: boolean
  readonly fromSchema: Class | undefined
  readonly toSchema: Class | undefined
}

/** What a decorator was given. A class is `undefined` here when a circular import had not defined it yet. */
export type Declaration =
  | { readonly kind: 'Command'; readonly options: CommandOptions }
  | { readonly kind: 'ScheduledCommand'; readonly options: ScheduleOptions }
  | { readonly kind: 'Route'; readonly options: RouteOptions }
  | { readonly kind: 'HealthSensor'; readonly options: SensorOptions }
  | { readonly kind: 'DataMigration'; readonly options: { readonly order: number } }
  | { readonly kind: 'SchemaMigration'; readonly subject: Class | undefined; readonly steps: readonly VersionStep[] }
  | { readonly kind: 'storedAs'; readonly formerName: string }
  | { readonly kind: 'Query'; readonly options: QueryOptions }
  | { readonly kind: 'Entity'; readonly options: EntityDecoratorOptions }
  | { readonly kind: 'Event'; readonly options: EventOptions }
  | { readonly kind: 'Role' | 'GlobalErrorHandler'; readonly options: object }
  | { readonly kind: 'Notification'; readonly options: NotificationOptions }
  | { readonly kind: 'ReadModel'; readonly options: ReadModelOptions }
  | { readonly kind: 'EventHandler'; readonly event: Class | undefined; readonly options: HandlerOptions }
  | { readonly kind: 'GlobalEventHandler'; readonly options: HandlerOptions }
  | { readonly kind: 'reduces'; readonly method: string; readonly event: Class | undefined }
  | {
      readonly kind: 'projects'
      readonly method: string
      readonly entity: Class | undefined
      readonly join: unknown
      readonly unProject?: unknown
    }

const declarations = new WeakMap<object, Declaration[]>()

export function declare(target: object, declaration: Declaration): void {
  declarations.set(target, [...declarationsOf(target), declaration])
}

export function declarationsOf(target: object): readonly Declaration[] {
  return declarations.get(target) ?? []
}
