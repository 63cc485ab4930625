import type { Feature } from '../feature'
import { flushed, startingWith } from './flushes'
import { payment } from './payments'

export const touch: Feature = {
  name: 'touchEntity',
  shows: ['TouchAndWithdraw done'],
  join: () => ({
    orders: [
      (draw) => {
        const { id, from, amount } = draw
        const withdrawal = payment('TouchAndWithdraw', draw, [`Withdrawn ${from} ${amount}`])
        return {
          ...startingWith(flushed(`${id}/EntityTouched`, `EntityTouched ${from} 0`), withdrawal),
          needsOwnRequest: true,
        }
      },
    ],
  }),
}
