import { holdersOf } from '../bank/src/layout'
import type { Draw, Feature } from '../feature'
import type { Order } from '../order'
import { checkSheets, rowsOf } from '../sheets'

export function move({ id, from, amount }: Draw): Order {
  const steps = [{ cause: id, entries: [`Moved ${from} 0`] }]
  return { id, command: 'Move', accounts: [from], amounts: [], style: ['north', 'south', 'east'][amount % 3], steps }
}

/** Joins by a field and by an array, each with an un-projection. */
export const sharedRows: Feature = {
  name: 'shared rows',
  share: 0.6,
  classes: ['Branch', 'Holder', 'HolderMigration'],
  shows: ['Move done'],
  join: (run) => ({
    orders: [move],
    async check(reference) {
      await checkSheets(run, reference, 'Branch', (state) => [state[run.version.branchBy]])
      await checkSheets(run, reference, 'Holder', ({ id }) => holdersOf(id))
    },
  }),
}

export const archive: Feature = {
  name: 'rows without an un-projection',
  share: 0.15,
  classes: ['Archive'],
  shows: [],
  join: (run) => ({
    check: async (reference) => void (await checkSheets(run, reference, 'Archive', ({ branch }) => [branch])),
  }),
}

/** An account has a row for each name under which its balance was last even. */
export const sequences: Feature = {
  name: 'sequenced rows',
  classes: ['Alias'],
  shows: ['sequenced row'],
  join: (run) => ({
    async check(reference) {
      const rows = await rowsOf<{ id: string; name: string }>(run, 'Alias')
      for (const account of reference.accounts) {
        // A deletion changes earlier states, which the rows follow only if they are rebuilt.
        if (reference.historyOf(account).some(({ type }) => type === 'EventDeleted')) continue
        const balances = new Map(reference.statesOf(account).map(({ state }) => [state.name, state.balance]))
        const expected = [...balances].flatMap(([name, balance]) => (name && balance % 2 !== 1 ? [name] : []))
        const found = rows.filter(({ id }) => id === account).map(({ name }) => name)
        if (found.length > 0) run.verdict.tally('sequenced row')
        run.verdict.same(found, expected.sort(), 'A row differs from a replay', `The aliases of ${account}`)
      }
    },
  }),
}
