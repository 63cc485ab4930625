import type { Feature } from '../feature'
import type { State } from '../reference'
import { mustBeCurrent, rowsOf } from '../sheets'
import { move } from './shared-rows'

type Listing = Omit<State, 'last' | 'points'>

export const indexes: Feature = {
  name: 'indexes',
  classes: ['Listing'],
  shows: ['index finds rows'],
  join: (run) => ({
    orders: [move],
    async check(reference) {
      const { verdict, world } = run
      const scanned = await rowsOf<Listing>(run, 'Listing')
      for (const account of reference.accounts.filter((id) => mustBeCurrent(run, 'Listing', id))) {
        const { branch, balance = 0, name } = reference.stateOf(account) ?? {}
        const expected = balance === 0 ? undefined : { id: account, branch, balance, name }
        verdict.same(
          scanned.find(({ id }) => id === account),
          expected,
          "An entity's own row does not show its state",
          `Listing ${account}`,
        )
      }

      const compare = async (search: { filter: object; sortBy?: object }, fits: (row: Listing) => boolean) => {
        const found = await rowsOf<Listing>(run, 'Listing', search)
        const expected = scanned.filter(fits).sort((a, b) => (search.sortBy ? a.balance - b.balance : 0))
        if (found.length > 0) verdict.tally('index finds rows')
        verdict.same(found, expected, 'An index answers otherwise than a scan', JSON.stringify(search))
      }
      const sortBy = { balance: 'ASC' }
      const least = world.between(0, 40)
      await compare({ filter: { balance: { gte: least } }, sortBy }, ({ balance }) => balance >= least)
      for (const branch of ['north', 'south', 'east']) {
        await compare(
          { filter: { branch: { eq: branch } }, ...(world.chance(0.5) && { sortBy }) },
          (row) => row.branch === branch,
        )
      }
      const name = scanned[0]?.name ?? ''
      await compare({ filter: { name: { eq: name } } }, (row) => row.name === name)
    },
  }),
}
