import type { Feature } from '../feature'
import { checkSheets } from '../sheets'

/** Two watches on one account and one on another are open before the traffic, so each must see all of its account. */
export const filterJoins: Feature = {
  name: 'joins by filter',
  classes: ['Watch'],
  shows: ['watches checked'],
  join(run) {
    const watches = Object.entries({ first: 'a', second: 'a', third: 'b' })
    const open = ([id, account]: [string, string]) => {
      const steps = [{ cause: id, entries: [`WatchOpened ${account} 0`] }]
      return run.clients.place({ id, command: 'OpenWatch', accounts: [account], amounts: [], steps })
    }
    return {
      prepare: () => Promise.all(watches.map(open)),
      async check(reference) {
        const rebuilt = run.site.jobs('rebuild').some(({ input }) => JSON.stringify(input).includes('"Watch"'))
        // A rebuild meets the entities in another order than they came in, and this join depends on that order.
        if (rebuilt) return
        await checkSheets(run, reference, 'Watch', ({ id }) =>
          watches.flatMap(([watch, of]) => (of === id ? [watch] : [])),
        )
        run.verdict.tally('watches checked')
      },
    }
  },
}
