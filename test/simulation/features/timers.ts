import { invoke } from '../../../lib/runtime/runtime'
import { fireDueTimers } from '../../../lib/commands/timers/fire'
import type { Feature } from '../feature'
import { declinedStep, type Order } from '../order'
import { writeOf } from '../steps'
import { checkCarried, handOver } from './delegation'

/** A timer runs any feature's order, unless it is cancelled first. */
export const timers: Feature = {
  name: 'timers',
  shows: ['timer finished an order', 'timer cancelled in time'],
  join(run) {
    const { world, site, verdict } = run
    const carried: Order[] = []
    return {
      async carrier(order) {
        const [account] = order.accounts
        const delay = world.pick([0, 100, 1000])
        const noting = (cause: string, amount: number) => ({
          ...{ accounts: [account], amounts: [amount] },
          steps: [{ cause, entries: [`Noted ${account} ${amount}`] }],
        })
        carried.push(order)
        await handOver(run, order, { command: 'Plan', ...noting(`${order.id}+`, delay) })
        if (!world.chance(0.3)) return
        await world.sleep(world.between(0, delay + 100))
        await run.clients.place({
          id: `${order.id}-`,
          command: 'Cancel',
          style: `${order.id}+`,
          ...noting(`${order.id}-`, 0),
        })
      },
      chore: {
        name: 'timers',
        isPending: () => site.database.contents('state', 'due#').length > 0,
        round: ({ runtime }, deadline) => fireDueTimers(invoke(runtime, deadline)),
      },
      check(reference) {
        for (const order of carried) {
          const [planned, cancelled = -1] = ['+', '-'].map((sign) => writeOf(reference, { cause: order.id + sign }))
          const end = planned === undefined ? 0 : cancelled > planned ? cancelled : Infinity
          const isSkipped = run.skips.some(({ stream }) => stream.id === `${order.id}+`)
          checkCarried(run, reference, order, 'timer', end === Infinity && !isSkipped)
          const [form] = reference.causedBy(`${order.id}+`).map(({ text }) => text)
          const misfit = run.timerRuns.find((it) => it.id === `${order.id}+` && !it.version.readsTimers.includes(form))
          verdict.require(
            !misfit,
            'A timer runs in code that cannot read it',
            `${order.id} in "${misfit?.version.name}"`,
          )
          const writes = [...order.steps, declinedStep(order)].flatMap((step) => writeOf(reference, step) ?? [])
          verdict.require(
            writes.every((write) => write < end),
            'A timer runs that is not set',
            `${order.command} ${order.id}`,
          )
          if (end === cancelled && writes.length === 0) verdict.tally('timer cancelled in time')
        }
      },
    }
  },
}
