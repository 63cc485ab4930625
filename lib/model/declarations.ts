import type { MiddlewareHandler } from 'hono'
import type { Authorize } from './auth/authorize'
import type { BeforeHook } from './auth/before'
import type { Class } from './manifest/manifest'

/** Hooks and authorizers get the fields of a command or query in this form. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- hooks and authorizers read whichever fields they expect
export type CommandInput = Record<string, any>

/** `@Query` takes these options. */
export interface QueryOptions {
  /**
   * Says who may send it: `'all'`, users with one of these roles, or whoever a function lets in. Without it, no client
   * may.
   */
  readonly authorize?: Authorize<CommandInput>
  /** Each hook gets the input and the user, and returns the input. They run before each run of the handler. */
  readonly before?: readonly BeforeHook<CommandInput>[]
}

/**
 * `@Command` takes these options.
 *
 * @example
 * @Command({ authorize: [Customer], before: [(input, user) => ({ ...input, owner: user?.id })], serializable: false })
 * export class RequestStatement {
 *   readonly owner?: string
 *
 *   static handle(command: RequestStatement, register: Register): void {}
 * }
 */
export interface CommandOptions extends QueryOptions {
  /**
   * `false` commits the events even if an entity that the handler read has changed, so the handler never runs twice for
   * one request. It suits a handler with side effects.
   */
  readonly serializable?: boolean
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a request's type depends on the decorated class
type AnyRequest = any

/**
 * Describes an index of a read model. Each part is a field or a path such as `address.city`, and either may be left
 * out.
 */
export interface Index {
  /** Serves filters that fix this field with `eq` or `in`. */
  readonly by?: string
  /** Serves `sortBy`, ranges and `beginsWith` on this field. */
  readonly sort?: string
}

/** `@ReadModel` takes these options. */
export interface ReadModelOptions {
  /**
   * Lists up to 8 indexes. A filter or an order that none of them serves is answered by reading the whole read model.
   */
  readonly indexes?: readonly Index[]
  /** Adds the query `Aggregate<Plural>`, with `count`, `sum`, `avg`, `min` and `max` over a filter. */
  readonly aggregates?: boolean
  /**
   * Says who may read the rows: `'all'`, users with one of these roles, or whoever a function lets in. Without it, no
   * client may.
   */
  readonly authorize?: Authorize<AnyRequest>
  /** Each hook gets the `ReadModelRequestEnvelope` of a query or subscription, and returns it. */
  readonly before?: readonly BeforeHook<AnyRequest>[]
}

/** `@Entity` takes these options. */
export interface EntityDecoratorOptions {
  /**
   * Says who may read its events through `eventsByEntity` and `eventsByType`. A function gets an `EventSearchRequest`.
   */
  readonly authorizeReadEvents?: Authorize<AnyRequest>
}

/** `@EventHandler` and `@GlobalEventHandler` take these options. */
export interface HandlerOptions {
  /** Names the handler in stored commits and checkpoints. The default is the class's name: after a rename, give the old one. */
  readonly id?: string
  /** `false` commits the handler's events even if an entity that it read has changed. */
  readonly serializable?: boolean
}

/** `@Event` takes these options. */
export interface EventOptions {
  /** Sends each such event to the app's EventBridge bus, at least once. */
  readonly publish?: boolean
}

/** `@Notification` takes these options. */
export interface NotificationOptions extends EventOptions {
  /** Groups the notifications that `@partitionKey` orders. The default is `defaultTopic`. */
  readonly topic?: string
}

/**
 * `@ScheduledCommand` takes EventBridge's cron fields. Each can hold a list, a range or a step, such as `0,30`, `8-17`
 * or `0/5`. With none of them, the command never runs.
 */
export interface ScheduleOptions {
  /** Takes 0 to 59. */
  readonly minute?: string
  /** Takes 0 to 23. */
  readonly hour?: string
  /**
   * Takes 1 to 31, `L` for the last day, or `15W` for the weekday nearest the 15th. Give this or `weekDay`, not both.
   */
  readonly day?: string
  /** Takes 1 to 12, or `JAN` to `DEC`. */
  readonly month?: string
  /** Takes 1 (Sunday) to 7, or `SUN` to `SAT`. `6L` is the last Friday, and `2#1` is the first Monday. */
  readonly weekDay?: string
  /** Takes 1970 to 2199. */
  readonly year?: string
  /** Takes an IANA name, such as `Europe/Madrid`. The default is UTC. */
  readonly timeZone?: string
}

/** `@HealthSensor` takes these options. */
export interface SensorOptions {
  /** Gives the sensor its address under `/sensor/health/`. `payments/cards` lies under `payments`. */
  readonly id: string
  /** Names the sensor in the answer. */
  readonly name?: string
  /** `false` turns off this sensor and those under it. */
  readonly enabled?: boolean
  /** `false` leaves the check's `details` out of the answer. */
  readonly details?: boolean
  /** With `false`, the sensors under this one are served only at their own addresses. */
  readonly showChildren?: boolean
}

export const routeMethods = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const
export type RouteMethod = (typeof routeMethods)[number]

/** A route's middleware has Hono's `(context, next)` form, so any middleware written for Hono fits. */
export type RouteMiddleware = MiddlewareHandler

/** A route's `authenticate` gets the request in this form, before any of it is checked. */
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

/** A route's `authenticate` returns this to vouch for a user. */
export interface RouteUser {
  readonly username: string
  readonly id?: string
  readonly roles?: readonly (Class | string)[]
  readonly claims?: Readonly<Record<string, unknown>>
}

/** `@Route` takes these options. */
export interface RouteOptions {
  /** Names the HTTP methods that the route answers. A route for GET answers HEAD too. */
  readonly method: RouteMethod | readonly RouteMethod[]
  /**
   * Takes a path such as `/orders/:id`, or `/files/:name{.+}` for the rest of a path. Each parameter is a field of the
   * class.
   */
  readonly path: string
  /**
   * Says who may call it: `'all'`, users with one of these roles, or whoever a function lets in. Without it, nobody
   * may.
   */
  readonly authorize?: Authorize<CommandInput>
  /** Says who is asking, in place of a bearer token: by a webhook's signature, say. Returning nothing refuses them. */
  readonly authenticate?: (request: RouteRequest) => RouteUser | undefined | Promise<RouteUser | undefined>
  /** Runs after `authorize` has let the caller in. */
  readonly middleware?: readonly RouteMiddleware[]
  /** Says how the body becomes fields. The default is `json`, and `raw` leaves it unread. */
  readonly body?: 'json' | 'form' | 'raw'
  /**
   * Says what happens to a field that the class lacks. The default is `refuse`, and `ignore` suits a payload that
   * somebody else defines.
   */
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
