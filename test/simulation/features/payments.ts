import type { Draw, Feature } from '../feature'
import type { Order } from '../order'

export function deposit(id: string, to: string, amounts: number[]): Order {
  const steps = [{ cause: id, entries: amounts.map((amount) => `Credited ${to} ${amount}`) }]
  return { id, command: 'Deposit', accounts: [to], amounts, steps, accepts: (result) => result === true }
}

/** An order that `from` must have the funds for. */
export function payment(command: string, { id, from, to, amount }: Draw, entries: string[]): Order {
  const declines: Order['declines'] = (balances) => (balances[from] ?? 0) < amount
  return { id, command, accounts: [from, to], amounts: [amount], steps: [{ cause: id, entries }], declines }
}

export function transfer(draw: Draw): Order {
  const { from, to, amount } = draw
  return answeringBalance(payment('Transfer', draw, [`Debited ${from} ${amount}`, `Credited ${to} ${amount}`]))
}

function answeringBalance(order: Order): Order {
  const { id, accounts } = order
  return {
    ...order,
    accepts: (result, reference) => result === reference.moments[reference.causedBy(id)[0].write + 1][accounts[0]],
  }
}

export const payments: Feature = {
  name: 'payments',
  share: 1,
  shows: ['Deposit done', 'Withdraw done', 'Transfer done', 'Lend done', 'Count done'],
  join({ world, accounts, clients }) {
    // The long ones take an account past its first snapshot.
    const amounts = () => {
      const length = world.pick([1, 1, 1, 1, 1, 2, 2, 3, 21])
      return Array.from({ length }, () => world.between(1, Math.ceil(80 / length)))
    }
    const count = ({ id }: Draw): Order => ({
      ...{ id, command: 'Count', accounts, amounts: [], steps: [] },
      accepts: (result, _, moments) =>
        moments.some((it) => accounts.map((id) => it[id] ?? 0).join() === String(result)),
    })
    return {
      act: () => Promise.all(accounts.slice(0, 2).map((to) => clients.place(deposit(`opening-${to}`, to, amounts())))),
      orders: [
        ({ id, to }) => deposit(id, to, amounts()),
        (draw) => answeringBalance(payment('Withdraw', draw, [`Withdrawn ${draw.from} ${draw.amount}`])),
        (draw) => payment('Lend', draw, [`Credited ${draw.to} ${draw.amount}`]),
        transfer,
        transfer,
        count,
      ],
    }
  },
}
