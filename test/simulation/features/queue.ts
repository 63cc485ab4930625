import { drainQueue } from '../../../lib/queue/local'
import type { Feature } from '../feature'
import type { Order } from '../order'
import { isDone, writeOf } from '../steps'
import { isMismatch } from './failures'
import { transfer } from './payments'

/** The queue runs any feature's order, with a transfer behind it in the same group. */
export const queue: Feature = {
  name: 'queue',
  shows: ['queue finished an order', 'dead letter'],
  join(run) {
    const { site, clients, verdict } = run
    const accepted = new Set<Order>()
    const pairs: Order[][] = []
    return {
      async carrier(order) {
        if (order.needsOwnRequest) return clients.place(order)
        const pair = [order, transfer(clients.draw(`${order.id}-next`))]
        for (const each of pair) clients.expect(each, true)
        for (let sent = 0; sent < 3 && !pair.every((each) => accepted.has(each)); sent++) {
          const answers = await clients.post(pair, { group: order.accounts[0], prefer: 'respond-async' })
          for (const [index, { error }] of answers.entries()) if (!error) accepted.add(pair[index])
          // A message that was sent twice has two places in its group.
          if (sent === 0 && answers.every(({ error }) => !error)) pairs.push(pair)
        }
      },
      chore: {
        name: 'queue',
        isPending: () => site.database.contents('state', 'queue').some(({ pk }) => pk === 'queue'),
        round: ({ runtime }) => drainQueue(runtime),
      },
      check(reference) {
        const letters = site.database.contents('state', 'queue-dead')
        const letterOf = ({ id }: Order) => letters.find(({ body }) => JSON.parse(body as string).id === id)
        for (const order of accepted) {
          const letter = letterOf(order)
          const subject = `${order.command} ${order.id} by queue`
          verdict.tally(letter ? 'dead letter' : 'queue finished an order')
          verdict.require(letter || isDone(reference, order), 'Work is neither done nor parked', subject)
          const mismatches = isMismatch(letter?.code as string, letter?.message as string)
          verdict.require(
            !mismatches || order.mayMismatch,
            'A command fails with InvalidEventError for no reason',
            subject,
          )
        }
        for (const [first, second] of pairs.filter(([first]) => !letterOf(first))) {
          const isInTurn = isDone(reference, first, writeOf(reference, second.steps[0]))
          verdict.require(isInTurn, 'A queued command overtakes another of its group', second.id)
        }
      },
    }
  },
}
