import type { App } from '../../lib/hosts/app/app'
import type { Order } from './order'
import type { Reference } from './reference'
import type { Run } from './run'
import type { Fault, World } from './world'

/** The random parts of an order. `from` and `to` are two of the few accounts that all features share. */
export interface Draw {
  readonly id: string
  readonly from: string
  readonly to: string
  readonly amount: number
}

/** Background work, which two workers do side by side for as long as there is any. */
export interface Chore {
  readonly name: string
  /** The function whose code it runs, if that has another name. */
  readonly role?: string
  isPending(): boolean
  /** Whether it got anything done. */
  round(app: App, deadline: number): Promise<unknown>
}

/** What a feature does in one run. The members are in the order in which they are used. */
export interface Part {
  /** Before the traffic, while no fault strikes. */
  prepare?(): Promise<unknown>
  /** Clients choose among these, and send the order by any of the carriers. */
  readonly orders?: readonly ((draw: Draw) => Order)[]
  /** Another way to get any feature's order run. */
  readonly carrier?: (order: Order) => Promise<unknown>
  /** Beside the clients, under faults. */
  act?(): Promise<unknown>
  readonly chore?: Chore
  /** What an operator does once the faults are over. It is asked until no part has anything left to do. */
  recover?(): Promise<boolean>
  /** Once all is quiet. */
  check?(reference: Reference): void | Promise<void>
  /** An experiment after all checks, since it may change the store. It runs the world itself, and `settle` ends all jobs. */
  probe?(settle: () => Promise<void>, reference: Reference): Promise<void>
}

/** One file in features/, listed in features/index.ts. */
export interface Feature {
  readonly name: string
  /** The share of runs that have it. The default is a random one for each seed. */
  readonly share?: number
  /** The bank has these read models and event handlers only in runs with this feature. */
  readonly classes?: readonly string[]
  /** Runs with this feature have these faults, without which it would have nothing to do. */
  readonly faults?: readonly Fault[]
  /** The names of the bank's versions that a run is to have, the one that it begins with first. */
  versions?(world: World): readonly string[]
  /** Tallies that show that it really did its work. A test requires each. */
  readonly shows: readonly string[]
  join(run: Run): Part
}
