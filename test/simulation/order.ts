import type { Reference } from './reference'

/** One atomic write that an order makes. */
export interface Step {
  readonly cause: string
  /** Each as its type, account and amount. */
  readonly entries: readonly string[]
  /** It is stored before the handler ends, so it stays if the handler then fails. */
  readonly isFlushed?: boolean
  /** The handler can succeed without it. */
  readonly isOptional?: boolean
}

/** A command, and what its sender expects of it. */
export interface Order {
  readonly id: string
  /** The id of its request, if that is not its own. */
  readonly request?: string
  readonly command: string
  readonly accounts: readonly string[]
  readonly amounts: readonly number[]
  readonly style?: string
  readonly steps: readonly Step[]
  /** Whether the bank declines it at these balances. */
  readonly declines?: (balances: Balances) => boolean
  /** Whether a result is right. `moments` are the balances that held while the client waited. */
  readonly accepts?: (result: unknown, reference: Reference, moments: readonly Balances[]) => boolean
  /** A rerun makes other flushes and gives no keys, so Varve may stop it, as long as it says so. */
  readonly mayMismatch?: boolean
  /** The codes of further errors that it may end with. */
  readonly mayFailWith?: readonly string[]
  /** Varve's own events are told apart by their request's id, which a queue or a bulk request does not keep. */
  readonly needsOwnRequest?: boolean
}

/** An account that does not exist has none. */
export type Balances = Readonly<Record<string, number | undefined>>

/** One sending of an order. It took effect, if at all, between these two lengths of the database's log. */
export interface Answer {
  readonly from: number
  readonly to: number
  readonly result?: unknown
  /** The error's code, or `Crashed` if no answer came. */
  readonly error?: string
  readonly message?: string
}

export interface Exchange {
  readonly order: Order
  readonly keyed: boolean
  /** None, if something else ran the order on the client's behalf. */
  readonly answers: Answer[]
}

export function inputOf({ id, accounts, amounts, style = '' }: Order): object {
  return { id, accounts, amounts, style }
}

/** The order as the bank takes it for a timer or an event handler. */
export function asJson(order: Order): string {
  return JSON.stringify({ command: order.command, ...inputOf(order) })
}

/** The step of an order that could only be noted, since no client was waiting for it. */
export function declinedStep({ id, accounts }: Order): Step {
  return { cause: `${id}/declined`, entries: [`Noted ${accounts[0]} 0`] }
}
