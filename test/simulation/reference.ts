import { ok } from 'node:assert'
import { branchOf, holdersOf, leaver } from './bank/src/layout'
import type { Logged } from './database'

export interface Entry {
  readonly type: string
  readonly account: string
  readonly cause: string
  readonly amount: number
  /** The index of its write in the log. */
  readonly write: number
}

export type Balances = Readonly<Record<string, number>>

/** A row's total, and for each account the balances that it was projected with, in order. */
export interface Sheet {
  total: number
  lines: Record<string, number[]>
}

const signs: Record<string, number> = { Credited: 1, Debited: -1, Withdrawn: -1 }

/** The bank as one thread would have kept it, taking the stored writes in turn. It shares no code with Varve. */
export class Reference {
  readonly entries: Entry[] = []
  /** The balances before each write, and after the last. */
  readonly states: Balances[] = [{}]
  readonly rows: Record<string, Record<string, Sheet>> = { Statement: {}, Branch: {}, Holder: {} }

  constructor(log: readonly Logged[]) {
    const versions = new Map<string, number>()
    for (const [write, { items }] of log.entries()) {
      const balances = { ...this.states[write] }
      for (const { pk, sk, events } of items) {
        // Erasure rewrites this account's commits, and it has checks of its own.
        if (pk === `Account#${leaver}`) continue
        const stored = JSON.parse(events as string) as { type: string; data: Omit<Entry, 'type' | 'write'> }[]
        const version = versions.get(pk) ?? 0
        ok(Number(sk) === version + 1, `${pk} was at version ${version}, and got a commit at ${Number(sk)}.`)
        versions.set(pk, version + stored.length)
        for (const { type, data } of stored) this.apply({ ...data, type, write }, balances)
      }
      this.states.push(balances)
    }
  }

  get balances(): Balances {
    return this.states.at(-1)!
  }

  causedBy(cause: string): Entry[] {
    return this.entries.filter((entry) => entry.cause === cause)
  }

  private apply(entry: Entry, balances: Record<string, number>): void {
    this.entries.push(entry)
    const { type, account, amount, cause } = entry
    if (!signs[type]) return
    const change = signs[type] * amount
    const balance = (balances[account] = (balances[account] ?? 0) + change)
    ok(balance >= 0, `${cause} left ${account} with a balance of ${balance}.`)

    const reached = { Statement: [account], Branch: [branchOf(account)], Holder: holdersOf(account) }
    for (const [readModel, ids] of Object.entries(reached)) {
      for (const id of ids) {
        const row = (this.rows[readModel][id] ??= { total: 0, lines: {} })
        row.total += change
        ;(row.lines[account] ??= []).push(balance)
      }
    }
  }
}
