import { isDeepStrictEqual } from 'node:util'
import { firstBranchOf } from './bank/src/layout'
import type { Logged } from './database'
import type { Balances } from './order'
import type { Verdict } from './verdict'
import type { Rules } from './versions'

/** A stored event, or one of Varve's notices. */
export interface Entry {
  readonly type: string
  /** The stream's type and id, joined by `#`. */
  readonly stream: string
  readonly version: number
  readonly account: string
  readonly cause: string
  readonly amount: number
  readonly seen: Readonly<Record<string, number>>
  readonly text: string
  readonly bonus?: number
  /** The index of its write in the log. */
  readonly write: number
  /** The time on its writer's clock, and the true time at which it landed. */
  readonly times: readonly [stamped: number, landed: number]
  /** The state that a migration stores. */
  readonly state?: State
  /** The notice that has taken it out of its entity. */
  withdrawnBy?: Entry
}

export interface State {
  readonly id: string
  readonly branch: string
  readonly balance: number
  readonly name: string
  readonly last: string
  readonly points: number
}

/** An account as the bank shows it, less what follows from its id. */
export function stateIn({ id, branch, balance, name, last, points }: State): State {
  return { id, branch, balance, name, last, points }
}

const signs: Record<string, number> = { Credited: 1, Debited: -1, Withdrawn: -1 }
const removals = ['EntityErased', 'EventDeleted', 'EventSkipped']

/** What an entry, as a step lists it, pays into the bank or out of it. */
export function cashOf(entry: string): number {
  const words = entry.split(' ')
  return (signs[words[0]] ?? 0) * Number(words.at(-1))
}

/** The bank as one thread with one version would have kept it, taking the stored writes in turn. It shares no code with Varve. */
export class Reference {
  readonly entries: Entry[] = []
  /** The balances before each write, and after the last. */
  readonly moments: Balances[] = [{}]
  /** The money that came or went by other means than a payment: charges, migrations and removals. */
  adjustments = 0
  private readonly streams = new Map<string, Entry[]>()
  private readonly current = new Map<string, State | undefined>()
  private readonly past: (State | undefined)[] = []

  constructor(
    log: readonly Logged[],
    verdict: Verdict,
    private readonly rules: Rules,
  ) {
    for (const [write, { items, landsAt }] of log.entries()) {
      for (const { pk, sk, events, request, at } of items) {
        const version = this.streams.get(pk)?.length ?? 0
        verdict.require(Number(sk) === version + 1, 'A stream has a gap or a fork', `${pk} got ${sk} after ${version}`)
        for (const event of JSON.parse(events as string))
          this.take(pk, event, request as string, { write, times: [Date.parse(at as string), landsAt] })
        this.past.push(this.current.get(pk.slice(pk.indexOf('#') + 1)))
      }
      this.moments.push(Object.fromEntries([...this.current].map(([id, state]) => [id, state?.balance])))
    }
  }

  /** Every account that has had an event. */
  get accounts(): string[] {
    return [...this.current.keys()].sort()
  }

  stateOf(account: string): State | undefined {
    return this.current.get(account)
  }

  /** Whether an account was in this state at the end of any commit. */
  hasBeen(state: State): boolean {
    return this.past.some((it) => it?.last === state.last && isDeepStrictEqual(it, state))
  }

  historyOf(account: string): readonly Entry[] {
    return this.streams.get(`Account#${account}`) ?? []
  }

  causedBy(cause: string): Entry[] {
    return this.entries.filter((entry) => entry.cause === cause)
  }

  /** The account after each entry that still counts, which is what a projection is to see. */
  statesOf(account: string): { entry: Entry; state: State }[] {
    let last: State | undefined
    return this.historyOf(account).flatMap((entry) => {
      const state = entry.withdrawnBy ? undefined : after(this.rules, entry, last)
      last = state ?? last
      return state ? [{ entry, state }] : []
    })
  }

  private take(
    stream: string,
    event: { type: string; kind?: string; data: any },
    request: string,
    when: Pick<Entry, 'write' | 'times'>,
  ): void {
    const history = this.streams.get(stream) ?? []
    const { type, kind, data } = event
    const id = stream.slice(stream.indexOf('#') + 1)
    const fields = kind ? noticeFields(type, data, id, request, this.current.get(id)) : data
    const entry: Entry = { ...fields, type, stream, version: history.length + 1, ...when }
    this.streams.set(stream, [...history, entry])
    this.entries.push(entry)
    if (!stream.startsWith('Account#')) return

    const before = this.current.get(id)
    if (removals.includes(type)) {
      const withdrawn = type === 'EntityErased' ? history : [history[entry.amount - 1]]
      // A skipped event keeps its payload, so a later removal is what counts.
      for (const earlier of withdrawn) if (!isRemoved(earlier)) earlier.withdrawnBy = entry
      this.current.set(id, this.statesOf(id).at(-1)?.state)
    } else this.current.set(id, after(this.rules, entry, before) ?? before)
    if (!signs[type]) this.adjustments += (this.current.get(id)?.balance ?? 0) - (before?.balance ?? 0)
  }
}

/** Whether it has been erased or deleted. */
export function isRemoved({ withdrawnBy }: Entry): boolean {
  return withdrawnBy !== undefined && withdrawnBy.type !== 'EventSkipped'
}

/** A notice is described like an event. Its amount is the version that it removes, or what it adds to the balance. */
function noticeFields(type: string, data: any, account: string, request: string, before: State | undefined): object {
  const fields = { account, cause: `${request}/${type}`, amount: data?.version ?? 0, seen: {}, text: '' }
  if (type !== 'EntityMigrated') return fields
  const state = stateIn(data)
  return { ...fields, cause: state.last, amount: state.balance - (before?.balance ?? NaN), state }
}

/** Nothing, if the entry gives the account no new state. */
function after(rules: Rules, entry: Entry, before: State | undefined): State | undefined {
  const { type, account: id, cause, amount, text, state, bonus } = entry
  const earned = type === 'Credited' ? rules.pointsForCredit : type === 'Debited' ? rules.pointsForDebit(bonus) : 0
  const points = (before?.points ?? 0) + earned
  const next = { id, branch: firstBranchOf(id), balance: 0, name: '', ...before, last: cause, points }
  if (signs[type]) return { ...next, balance: next.balance + signs[type] * amount }
  if (type === 'Charged' && before && before.balance >= amount) return { ...next, balance: next.balance - amount }
  if (type === 'Named') return { ...next, name: text }
  if (type === 'Moved') return { ...next, branch: text }
  return type === 'EntityTouched' ? before : state
}
