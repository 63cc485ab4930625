import type { Feature } from '../feature'
import type { Order } from '../order'
import { flushed, startingWith } from './flushes'
import { deposit } from './payments'

/** Handlers and a reducer with the mistakes that users make. Each must work as it reads, or fail and store nothing. */
export const careless: Feature = {
  name: 'careless code',
  shows: [
    'IgnoreFailedRead done',
    'IgnoreFailedFlush done',
    'ReuseEvent done',
    'Charge done',
    'forgotten await refused',
  ],
  join({ clients, verdict, world }) {
    const crediting = (command: string, id: string, accounts: string[], amounts: number[]): Order => ({
      ...deposit(id, accounts.at(-1)!, amounts),
      ...{ command, accounts },
    })
    return {
      orders: [
        ({ id, from, to, amount }) => crediting('IgnoreFailedRead', id, [from, to], [amount]),
        ({ id, from, to, amount }) =>
          startingWith(
            flushed(`${id}/first`, `Credited ${from} ${amount}`),
            crediting('IgnoreFailedFlush', id, [from, to], [amount]),
          ),
        ({ id, to, amount }) => crediting('ReuseEvent', id, [to], [amount, amount + 1]),
        ({ id, from, amount }) => {
          const steps = [{ cause: id, entries: [`Charged ${from} ${2 * amount}`] }]
          return { id, command: 'Charge', accounts: [from], amounts: [2 * amount], steps }
        },
      ],
      // It can never succeed, so it is not given to a carrier that would have to finish it.
      async act() {
        if (!world.chance(0.3)) return
        const { id, to, amount } = clients.draw('hasty')
        await clients.place({
          ...crediting('ForgetAwait', id, [to], [amount]),
          mayFailWith: ['UnawaitedError'],
        })
        const { answers } = clients.exchanges.find(({ order }) => order.id === id)!
        if (answers.some(({ message }) => message?.includes('ForgetAwait'))) verdict.tally('forgotten await refused')
      },
    }
  },
}
