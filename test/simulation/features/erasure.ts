import type { Draw, Feature } from '../feature'
import type { Order } from '../order'
import { flushed } from './flushes'
import { greeting, personalData } from './removals'

/** Operators and handlers erase the accounts that everything else is using. */
export const erasure: Feature = {
  name: 'erasure',
  shows: ['Close done', 'Expel done', 'Rename done', 'Greet done', 'operator erased'],
  join(run) {
    const { world, site, verdict } = run
    const { prepare, orders } = personalData(run, 'erasure')
    const erasing = (command: string, { id, from, amount }: Draw): Order => ({
      ...{ id, command, accounts: [from], amounts: [2 * amount], needsOwnRequest: true },
      steps: [flushed(`${id}/EntityErased`, `EntityErased ${from} 0`)],
    })
    const close = (draw: Draw): Order => ({
      ...erasing('Close', draw),
      // Nothing can be erased of an account without events.
      mayFailWith: run.soFar().historyOf(draw.from).length === 0 ? ['NotFoundError'] : [],
      declines: (balances) => (balances[draw.from] ?? Infinity) >= 2 * draw.amount,
    })
    const expel = (draw: Draw): Order => {
      // Erasing an account that never had an event is an error, which no retry would mend.
      if (run.soFar().historyOf(draw.from).length === 0) return close(draw)
      const order = erasing('Expel', draw)
      return { ...order, steps: [...order.steps, { cause: draw.id, entries: [`Noted ${draw.from} 0`] }] }
    }
    const erase = async () => {
      const job = (await site.operate({ operation: 'erase', entity: 'Account', id: run.accounts[0] }))?.job
      if (!job) return
      verdict.tally('operator erased')
      verdict.require(site.database.contents('state', `job#${job}`).length > 0, 'A removal has no job', job)
    }
    /** Reads the name before the erasure, and may answer after its job is done. */
    const greetSlowly = () => {
      run.mishaps.arrange('command', 'slow-greeting', 'dawdles')
      return run.clients.place(greeting('slow-greeting', run.accounts[0], world.pick(['', 'unguarded'])), true)
    }
    return {
      prepare,
      orders: [...orders, close, expel],
      async act() {
        if (!world.chance(0.6)) return
        await run.pause()
        await Promise.all([world.sleep(50).then(erase), world.chance(0.4) && greetSlowly()])
      },
      check(reference) {
        for (const { order } of run.clients.exchanges.filter(({ order }) => order.command === 'Close')) {
          for (const { write } of reference.causedBy(order.steps[0].cause)) {
            verdict.require(
              !order.declines!(reference.moments[write]),
              'A commit rests on a stale read',
              `Close ${order.id}`,
            )
          }
        }
      },
    }
  },
}
