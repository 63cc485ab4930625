import type { Feature } from '../feature'
import { asJson, declinedStep, type Order } from '../order'
import { isRemoved, type Reference } from '../reference'
import type { Run } from '../run'
import { isDone, writeOf } from '../steps'

/** An event handler runs any feature's order. Its event is on an account, where an erasure or a deletion can reach it. */
export const delegation: Feature = {
  name: 'orders in event handlers',
  classes: ['Clerk'],
  shows: ['event handler finished an order'],
  join(run) {
    const carried: Order[] = []
    return {
      carrier(order) {
        const account = run.world.pick(run.accounts)
        const steps = [{ cause: `${order.id}+`, entries: [`Delegated ${account} 0`] }]
        carried.push(order)
        return handOver(run, order, { command: 'Delegate', accounts: [account], amounts: [], steps })
      },
      check(reference) {
        for (const order of carried) {
          const [event] = reference.causedBy(`${order.id}+`)
          const isOwed = event && !isRemoved(event) && !run.wasSkipped('Clerk', event.account, event.version)
          checkCarried(run, reference, order, 'event handler', isOwed)
        }
      },
    }
  },
}

/** Sends an order inside another, whose id is the same with a `+`. They share a request id, as their events will. */
export function handOver({ clients }: Run, order: Order, wrapper: Omit<Order, 'id'>): Promise<void> {
  clients.expect(order, true)
  return clients.place({ ...wrapper, id: `${order.id}+`, request: order.id, style: asJson(order) })
}

export function checkCarried(
  { verdict }: Run,
  reference: Reference,
  order: Order,
  carrier: string,
  isOwed: boolean,
): void {
  const isDeclined = writeOf(reference, declinedStep(order)) !== undefined
  const isOver = isDeclined || isDone(reference, order)
  const subject = `${order.command} ${order.id} by ${carrier}`
  if (isOver && order.steps.length > 0) verdict.tally(`${carrier} finished an order`)
  verdict.require(isOver || !isOwed, 'Work is neither done nor parked', subject)
  const isCommitted = order.steps.some((step) => !step.isFlushed && writeOf(reference, step) !== undefined)
  verdict.require(!(isDeclined && isCommitted), 'Work is stored twice, or in pieces', `${subject} is also declined`)
}
