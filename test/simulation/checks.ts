import { deepStrictEqual, ok } from 'node:assert'
import { fee, treasury } from './bank/src/layout'
import type { Answer, Exchange, Order } from './clients'
import type { Balances, Entry, Reference, Sheet } from './reference'

/** What the app itself reads, once all is quiet. */
export interface Observed {
  readonly balances: Balances
  readonly rows: Record<string, { id: string; total: number; lines: string }[]>
}

/** After these, a client cannot know whether the command was stored. */
const uncertain = ['Crashed', 'OutcomeUnknownError']
/** These say that the command's last commit was not stored. */
const refusals = ['InsufficientFunds', 'ConflictError', 'PartialCommitError', 'TimeoutError', 'busy', 'lost']

export function check(reference: Reference, exchanges: readonly Exchange[], observed: Observed): void {
  for (const exchange of exchanges) {
    checkStoredOnce(reference, exchange)
    for (const answer of exchange.answers) checkAnswer(reference, exchange, answer)
  }
  checkFollowUps(reference)
  checkMoney(reference, exchanges, observed)
  for (const [name, rows] of Object.entries(observed.rows)) {
    const sheets = Object.fromEntries(rows.map(({ id, total, lines }) => [id, sheet(total, lines)]))
    same(sheets, reference.rows[name], `The rows of ${name} differ from a replay`)
  }
}

/** The commits that an order makes, in turn, by their cause. */
function commitsOf(order: Order): [cause: string, events: string[]][] {
  if (order.name === 'Count') return []
  if (order.name === 'Deposit') return [[order.id, order.amounts.map((amount) => `Credited ${order.to} ${amount}`)]]
  const { id, from, amount } = order
  if (order.name === 'Withdraw') return [[id, [`Withdrawn ${from} ${amount}`]]]
  const transfer: [string, string[]] = [id, [`Debited ${from} ${amount}`, `Credited ${order.to} ${amount}`]]
  return order.name === 'Transfer' ? [transfer] : [[`${id}/cash`, [`Credited ${from} ${amount}`]], transfer]
}

function checkStoredOnce(reference: Reference, { order, answers }: Exchange): void {
  const acknowledged = answers.some(({ error }) => !error)
  let required = acknowledged
  for (const [cause, events] of commitsOf(order).reverse()) {
    const stored = reference.causedBy(cause)
    required ||= stored.length > 0
    if (required) checkCommit(stored, events, cause)
  }
  if (acknowledged || answers.some(({ error }) => uncertain.includes(error!))) return
  ok(reference.causedBy(order.id).length === 0, `${order.id} was refused, and is stored.`)
}

function checkCommit(stored: readonly Entry[], events: string[], cause: string): void {
  const found = stored.map(({ type, account, amount }) => `${type} ${account} ${amount}`)
  same(found, events, `${cause} is not stored exactly once`)
  ok(new Set(stored.map(({ write }) => write)).size === 1, `${cause} is spread over several writes.`)
}

/** An answer must be true of the bank at some moment while its client waited. */
function checkAnswer(reference: Reference, { order }: Exchange, { from, to, result, error }: Answer): void {
  const write = reference.causedBy(order.id)[0]?.write ?? Infinity
  if (error === 'InsufficientFunds' && 'from' in order) {
    // Once an order is stored, a repeat has to give its result.
    const states = reference.states.slice(from, Math.min(to, write) + 1)
    const short = states.some((state) => (state[order.from] ?? 0) < order.amount)
    ok(short, `${order.id} was refused for lack of funds, but had them or was stored already.`)
  } else if (error) {
    ok([...uncertain, ...refusals].includes(error), `${order.id} failed with ${error}.`)
  } else if (order.name === 'Count') {
    const seen = reference.states.slice(from, to + 1).map((state) => order.accounts.map((id) => state[id] ?? 0).join())
    ok(seen.includes(String(result)), `${order.id} counted ${result}, which the accounts never held together.`)
  } else {
    ok(write < to, `${order.id} was acknowledged before it was stored.`)
    const expected = order.name === 'Deposit' ? true : reference.states[write + 1][order.from]
    same(result, expected, `${order.id} has the wrong result`)
  }
}

function checkFollowUps(reference: Reference): void {
  const causes = (type: string, account: string) =>
    reference.entries.filter((entry) => entry.type === type && entry.account === account).map(({ cause }) => cause)
  for (const account of Object.keys(reference.balances)) {
    const journal = causes('Debited', account).map((cause) => `${cause}/journal`)
    same(causes('Journalled', account), journal, `The debits of ${account} are not journalled once each, in order`)
    const notices = causes('Withdrawn', account).map((cause) => `${cause}/notice`)
    same(causes('FeeNoticed', account), notices, `The fees of ${account} are not noticed once each, in order`)
  }
  for (const { account, cause } of reference.entries.filter(({ type }) => type === 'Withdrawn')) {
    const stored = reference.causedBy(`${cause}/fee`)
    const waived = stored.length > 0 && reference.states[stored[0].write][account] < fee
    const charge = [`Debited ${account} ${fee}`, `Credited ${treasury} ${fee}`]
    checkCommit(stored, waived ? [`FeeWaived ${account} ${fee}`] : charge, `${cause}/fee`)
  }
}

function checkMoney(reference: Reference, exchanges: readonly Exchange[], { balances }: Observed): void {
  const sum = (amounts: number[]) => amounts.reduce((total, amount) => total + amount, 0)
  const stored = (cause: string) => reference.causedBy(cause).length > 0
  const cash = exchanges.map(({ order }) => {
    if (order.name === 'Deposit' && stored(order.id)) return sum(order.amounts)
    if (order.name === 'Remit' && stored(`${order.id}/cash`)) return order.amount
    return order.name === 'Withdraw' && stored(order.id) ? -order.amount : 0
  })
  same(sum(Object.values(balances)), sum(cash), 'The accounts do not hold the cash that was paid in')
  same(balances, reference.balances, 'The entities differ from a replay')
}

function sheet(total: number, text: string): Sheet {
  const lines: Sheet['lines'] = {}
  for (const [, account, balance] of text.matchAll(/(\w+)=(\S+)/g)) (lines[account] ??= []).push(Number(balance))
  return { total, lines }
}

function same(found: unknown, expected: unknown, problem: string): void {
  try {
    deepStrictEqual(found, expected)
  } catch (error) {
    throw new Error(`${problem}. ${(error as Error).message}`, { cause: error })
  }
}
