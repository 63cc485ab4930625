import { cooperative } from '../bank/src/layout'
import type { Feature } from '../feature'
import { deposit } from './payments'

/** One event reaches more shared rows than a transaction can hold. */
export const fanOut: Feature = {
  name: 'fan-out',
  share: 0.03,
  shows: ['fan-out'],
  join: (run) => ({
    act: () => run.clients.place(deposit('dues', cooperative, [3])),
    check(reference) {
      if (run.has('shared rows') && reference.stateOf(cooperative)) run.verdict.tally('fan-out')
    },
  }),
}
