import type { Draw, Feature } from '../feature'
import type { Order, Step } from '../order'
import { payment, transfer } from './payments'

export function flushed(cause: string, ...entries: string[]): Step {
  return { cause, entries, isFlushed: true }
}

export function startingWith(step: Step, order: Order): Order {
  return { ...order, steps: [step, ...order.steps] }
}

export const flushes: Feature = {
  name: 'flushes',
  share: 0.5,
  shows: ['Remit done', 'Vouch done', 'Payroll done', 'Instalments done', 'IssueTicket done'],
  join({ world, accounts, verdict }) {
    /** A loop that reads, decides and flushes. With keys it must end, and without them it may be stopped. */
    const loop = (order: Order): Order => {
      const style = world.pick(['without keys', 'with keys', 'releasing'])
      return { ...order, style, mayMismatch: style === 'without keys' }
    }
    return {
      orders: [
        (draw) =>
          startingWith(flushed(`${draw.id}/cash`, `Credited ${draw.from} ${draw.amount}`), {
            ...transfer(draw),
            command: 'Remit',
          }),
        (draw) => {
          const { id, to, amount } = draw
          const loan = payment('Vouch', draw, [`Credited ${to} ${amount}`])
          // A rerun may be declined before it comes to the flush, and note that in its place.
          return { ...startingWith(flushed(`${id}/application`, `Noted ${to} ${amount}`), loan), mayMismatch: true }
        },
        ({ id, amount }) => {
          const steps = accounts.map((to) =>
            flushed(`${id}/${to}`, `Noted ${id}/${to} ${amount}`, `Credited ${to} ${amount}`),
          )
          return loop({ id, command: 'Payroll', accounts, amounts: [amount], steps })
        },
        ({ id, to, amount }) => {
          const amounts = [amount, amount + 1, amount + 2]
          const steps = amounts.map((due, index) =>
            flushed(`${id}/${index}`, `Noted ${id} ${due}`, `Credited ${to} ${due}`),
          )
          return loop({ id, command: 'Instalments', accounts: [to], amounts, steps })
        },
        issueTicket,
      ],
      check(reference) {
        for (const { cause, text } of reference.entries.filter(({ type }) => type === 'Stamped')) {
          const [issued] = reference.causedBy(`${cause}/issue`)
          if (issued) verdict.same(text, issued.text, 'A rerun makes up another id', `The ticket of ${cause}`)
        }
      },
    }
  },
}

function issueTicket({ id, from }: Draw): Order {
  const steps = [flushed(`${id}/issue`, `Stamped ${from} 0`), { cause: id, entries: [`Stamped ${from} 0`] }]
  const accepts: Order['accepts'] = (result, reference) =>
    steps.every(({ cause }) => reference.causedBy(cause)[0].text === result)
  return { id, command: 'IssueTicket', accounts: [from], amounts: [], steps, accepts }
}
