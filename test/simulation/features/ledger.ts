import { treasury } from '../bank/src/layout'
import type { Feature } from '../feature'
import { cashOf, type Reference, type State, stateIn } from '../reference'
import type { Run } from '../run'
import type { Site } from '../site'
import { writeOf } from '../steps'
import type { Worker } from '../worker'

/** Whatever the features did, the accounts are what their events make them, and no money has come from nowhere. */
export const ledger: Feature = {
  name: 'ledger',
  share: 1,
  shows: [],
  join: (run) => ({
    async check(reference) {
      const { site, world } = run
      checkDecisions(run, reference)
      checkReads(run)
      await checkAccounts(run, reference, site, world.pick(site.commandWorkers))
      const accounts = await checkAccounts(run, reference, site, site.workers('cold', 1, 25_000)[0])

      const steps = run.clients.exchanges.flatMap(({ order }) => order.steps)
      const paidIn = sum(
        steps.filter((step) => writeOf(reference, step) !== undefined).flatMap(({ entries }) => entries.map(cashOf)),
      )
      const held = sum(accounts.map(({ balance }) => balance))
      run.verdict.same(held, paidIn + reference.adjustments, 'Money is not conserved', 'The sum of all balances')
    },
  }),
}

export async function checkAccounts(run: Run, reference: Reference, site: Site, worker?: Worker): Promise<State[]> {
  const ids = [...new Set([...reference.accounts, ...run.accounts, treasury])]
  const shown = await site.show<State[]>('ShowAccounts', { ids }, worker)
  const accounts = shown.map(stateIn)
  const expected = ids.flatMap((id) => reference.stateOf(id) ?? [])
  run.verdict.same(accounts, expected, 'An entity differs from a replay', 'The accounts')
  return accounts
}

/** An event carries the balances that its handler read, and they must still have held when it was stored. */
function checkDecisions({ verdict, mishaps }: Run, reference: Reference): void {
  for (const { seen, cause, write, stream, account, amount } of reference.entries) {
    for (const [id, balance] of Object.entries(seen)) {
      verdict.same(balance, reference.moments[write][id] ?? 0, 'A commit rests on a stale read', `${id} in ${cause}`)
    }
    const defect =
      stream === `Account#${account}` && account in seen && mishaps.defects.get(`reducer ${account} ${cause} ${amount}`)
    verdict.require(!defect || defect.metAt <= write, 'An event that breaks an entity that was read is stored', cause)
  }
}

/** Whatever other code had stored or kept by then, a handler gets what its own version makes of the events. */
function checkReads(run: Run): void {
  for (const version of run.versions) {
    const reference = run.soFar(version)
    for (const { state } of run.reads.filter((read) => read.version === version)) {
      const subject = `The version "${version.name}" got ${JSON.stringify(state)}`
      run.verdict.require(reference.hasBeen(state), 'A handler reads an entity that its code would not make', subject)
    }
  }
}

function sum(amounts: number[]): number {
  return amounts.reduce((total, amount) => total + amount, 0)
}
