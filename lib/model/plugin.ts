import type { Logger } from './config/logger'
import type { JobHandle, Step } from './task'
import type { Class, Field, Manifest } from './manifest/manifest'

/**
 * Adds classes, jobs and resources to an app that lists it in `config.plugins`. It is usually made by a function that
 * takes typed options.
 */
export interface Plugin {
  /** Unique in an app. Stored jobs and cursors hold it, so it never changes. */
  readonly name: string
  /**
   * Decorated classes that join the app: commands, events, entities, read models, routes, sensors. They are
   * declared in the app's `plugins/`, or in a package that exports its source under the condition `varve`.
   */
  readonly classes?: readonly Class[]
  /** What it puts into extension points, its own or another plugin's. */
  readonly extensions?: readonly Extension[]
  /** The kinds of job that it can start, by name. */
  readonly jobs?: Readonly<Record<string, PluginJob<unknown, unknown>>>
  /** Its CDK resources, by the name of a module that only a synth loads. */
  readonly infrastructure?: { readonly module: string; readonly options?: unknown }
  /** Runs once in each process, before the app does any work there. */
  start?(host: PluginHost): unknown
  /** Runs when a local or mounted app stops or reloads. Lambda gives no such notice. */
  stop?(host: PluginHost): unknown
  /** Takes a JSON message from one of its resources or from an operator. One that throws may be sent again. */
  receive?(message: unknown, host: PluginHost): unknown
}

/** A named place that an app or a plugin fills with values. */
export interface ExtensionPoint<T> {
  readonly name: string
  /** Wraps a value for `config.extensions`, or for a plugin's `extensions`. */
  fill(value: T): Extension
}

/** Holds a value for an extension point. The point's `fill` makes one. */
export interface Extension {
  readonly point: string
  readonly value: unknown
}

/** Long work, cut into steps. After a crash a step runs again, so each must be safe to repeat. */
export interface PluginJob<Input = never, State = never> {
  step(run: { job: string; input: Input; state: State | undefined }, host: PluginHost): Promise<Step<State>>
}

/** All that a plugin may ask of the app. */
export interface PluginHost {
  readonly environment: string
  readonly logger: Logger
  /** Epoch milliseconds, by which the present call must have returned. */
  readonly deadline: number
  /** The values that fill a point, in the order of `config.plugins`, and then the app's own. */
  extensions<T>(point: ExtensionPoint<T>): T[]
  /** The app's event or notification of this name, if it has one. */
  eventType(name: string): EventType | undefined
  /** With `once`, a job that was started under the same text in the last 30 days is returned in place of a new one. */
  startJob(
    kind: string,
    input: unknown,
    options?: { readonly title?: string; readonly once?: string },
  ): Promise<JobHandle>
  /** Reads one of the plugin's cursors. */
  cursor(name: string): Promise<Cursor>
}

/** Describes one of the app's events or notifications to a plugin. */
export interface EventType {
  readonly name: string
  /** The entity that reduces it. Absent for a notification. */
  readonly entity: string | undefined
  readonly fields: readonly Field[]
  /** What the types of its fields name. */
  readonly types: Pick<Manifest, 'shapes' | 'enums'>
  /** Checks JSON as a command's input is checked, and that the event can be stored. Throws an error that names the field. */
  create(input: unknown): PreparedEvent
}

/** Holds an event that `EventType.create` has checked, ready for `Cursor.advance`. */
export interface PreparedEvent {
  readonly event: object
  /** The same for all events of one entity. */
  readonly stream: string
  /** About what it takes in a commit. */
  readonly bytes: number
}

/** A number in the store that moves in the same write as events, and so has them stored once. It lasts 30 days. */
export interface Cursor {
  /** 0 at first. */
  readonly position: number
  /**
   * Stores the events, for at most 99 entities, and moves the cursor: both or neither. Event handlers get them as
   * they get any. Returns false, with nothing stored, if another run has moved the cursor since it was read.
   */
  advance(position: number, events: readonly object[]): Promise<boolean>
}
