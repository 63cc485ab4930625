import { LimitExceededError } from '../../base/errors'
import type { Invocation } from '../../runtime/runtime'
import { joinKey } from '../../store/keys'
import type { Item } from '../../store/store'

export const seatPrefix = 'seat'

/** Among how many free seats one is drawn, at the least, where the limit allows. */
const choices = 1000

/**
 * The sort key of a seat for one more subscription. A connection has as many seats as it may have subscriptions, and
 * each is an item that only one can write. So of those that race, exactly as many get in as there is room for.
 */
export function freeSeat({ config, clock }: Invocation, seats: readonly Item[], pointers: readonly Item[]): string {
  const limit = config.maxSubscriptionsPerConnection
  const unseated = pointers.filter(({ seat }) => seat === undefined).length
  const room = limit - unseated
  if (seats.length >= room) {
    throw new LimitExceededError(
      `A connection holds at most ${limit} subscriptions. End one, or open another connection.`,
    )
  }
  const taken = new Set(seats.map(({ sk }) => sk))
  const all = Array.from({ length: Math.min(room, seats.length + choices) }, (_, seat) => joinKey(seatPrefix, seat))
  const free = all.filter((seat) => !taken.has(seat))
  // At random, so that those that race seldom want the same one.
  return free[Math.floor(clock.random() * free.length)] as string
}
