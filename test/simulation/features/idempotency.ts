import type { Feature } from '../feature'

/** With this feature most clients give a key, send again after any doubt, and sometimes before they have an answer. */
export const idempotency: Feature = {
  name: 'idempotency keys',
  share: 0.6,
  shows: ['result repeated'],
  join: ({ clients, verdict }) => ({
    check() {
      for (const { order, answers } of clients.exchanges) {
        const [first, ...repeats] = answers.filter(({ error }) => !error)
        for (const { result } of repeats) {
          verdict.tally('result repeated')
          verdict.same(result, first.result, 'A repeat gets another result', `${order.command} ${order.id}`)
        }
      }
    },
  }),
}
