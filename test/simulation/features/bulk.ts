import { finalAnswers } from '../clients'
import type { Feature } from '../feature'
import { deposit, transfer } from './payments'

/** A bulk request runs any feature's order between two payments, and is sent again whole until each item has its answer. */
export const bulk: Feature = {
  name: 'bulk intake',
  shows: ['bulk request sent again'],
  join: ({ clients, world, verdict }) => ({
    async carrier(order) {
      if (order.needsOwnRequest) return clients.place(order)
      const first = deposit(`${order.id}-first`, order.accounts[0], [world.between(1, 40)])
      const orders = [first, order, transfer(clients.draw(`${order.id}-last`))]
      const exchanges = orders.map((each) => clients.expect(each, true))
      const group = world.pick(['together', undefined])
      for (let sent = 0; sent < 3; sent++) {
        if (sent > 0) verdict.tally('bulk request sent again')
        const answers = await clients.post(orders, { group })
        for (const [index, answer] of answers.entries()) exchanges[index].answers.push(answer)
        if (answers.every(({ error }) => !error || finalAnswers.includes(error))) break
      }
    },
  }),
}
