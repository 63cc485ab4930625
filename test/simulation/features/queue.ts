import { drainQueue } from '../../../lib/commands/queue/local'
import { redrive } from '../../../lib/commands/queue/stored'
import type { ClientError } from '../../../lib/runtime/client-error'
import { invoke } from '../../../lib/runtime/runtime'
import type { Item } from '../../../lib/store/store'
import type { Feature } from '../feature'
import type { Order } from '../order'
import { isDone, writeOf } from '../steps'
import { isMismatch } from './failures'
import { transfer } from './payments'

/** The queue runs any feature's order, with a transfer behind it in the same group. */
export const queue: Feature = {
  name: 'queue',
  shows: ['queue finished an order', 'dead letter finished'],
  join(run) {
    const { site, clients, verdict } = run
    const accepted = new Set<Order>()
    const pairs: Order[][] = []
    let buried: Item[] | undefined
    const isPending = () => site.database.contents('state', 'queue').some(({ pk }) => pk === 'queue')
    const deadLetters = () => site.database.contents('state', 'queue-dead')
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
        isPending,
        round: ({ runtime }) => drainQueue(runtime),
      },
      // Once the queue is empty and the code is fixed, an operator sends the dead letters again.
      async recover() {
        if (buried || isPending()) return false
        buried = deadLetters()
        return (
          buried.length > 0 && Boolean(await site.ask(({ runtime }, deadline) => redrive(invoke(runtime, deadline))))
        )
      },
      check(reference) {
        for (const order of accepted) {
          const letter = letterOf(order, deadLetters())
          const subject = `${order.command} ${order.id} by queue`
          if (letter) {
            const { code, message } = letter as Item & ClientError
            // A rerun that is declined before it comes to its stored flush says that.
            const refusals = ['Declined', 'NotFoundError', ...(order.declines ? ['PartialCommitError'] : [])]
            const isFinal = isMismatch(code, message) ? order.mayMismatch : refusals.includes(code)
            verdict.require(isFinal, 'A retry cannot finish parked work', `${subject}: ${code}, ${message}`)
          } else {
            verdict.require(isDone(reference, order), 'Work is neither done nor parked', subject)
            verdict.tally(letterOf(order, buried) ? 'dead letter finished' : 'queue finished an order')
          }
        }
        for (const [first, second] of pairs.filter(([first]) => !letterOf(first, buried))) {
          const isInTurn = isDone(reference, first, writeOf(reference, second.steps[0]))
          verdict.require(isInTurn, 'A queued command overtakes another of its group', second.id)
        }
      },
    }
  },
}

function letterOf({ id }: Order, letters: readonly Item[] = []): Item | undefined {
  return letters.find(({ body }) => JSON.parse(body as string).id === id)
}
