import type { Draw, Feature } from '../feature'
import type { Order } from '../order'
import { isRemoved } from '../reference'
import { isDone } from '../steps'
import { flushed } from './flushes'
import { personalData } from './removals'

/** Handlers delete single events, most often those with personal data or with an event handler's work. */
export const deletion: Feature = {
  name: 'deleteEvent',
  shows: ['Strike done', 'event deleted'],
  join(run) {
    const { world, verdict } = run
    const { prepare, orders } = personalData(run, 'deletion')
    const strike = (draw: Draw): Order => {
      const { id } = draw
      const events = run
        .soFar()
        .entries.filter(({ stream, type }) => stream.startsWith('Account#') && !/^(Entity|Event)/.test(type))
      if (events.length === 0) return orders[0](draw)
      const likely = events.filter(({ type }) => ['Named', 'Withdrawn', 'Delegated'].includes(type))
      const { account, version } = world.pick(likely.length > 0 && world.chance(0.7) ? likely : events)
      // Something else may remove the event first.
      const notice = { ...flushed(`${id}/EventDeleted`, `EventDeleted ${account} ${version}`), isOptional: true }
      const steps = [notice, { cause: id, entries: [`Noted ${account} ${version}`] }]
      return { id, command: 'Strike', accounts: [account], amounts: [version], steps, needsOwnRequest: true }
    }
    return {
      prepare,
      orders: [...orders, strike, strike],
      check(reference) {
        for (const { order } of run.clients.exchanges) {
          if (order.command !== 'Strike' || !isDone(reference, order)) continue
          const event = reference.historyOf(order.accounts[0])[order.amounts[0] - 1]
          verdict.require(isRemoved(event), 'Acknowledged work is not stored', `Strike ${order.id}`)
          verdict.tally('event deleted')
        }
      },
    }
  },
}
