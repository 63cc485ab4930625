import { redeliver } from '../../../lib/operations/redeliver'
import { invoke } from '../../../lib/runtime/runtime'
import type { Feature } from '../feature'

/** The jobs function delivers the records that a reader has put aside to wait for a deploy. */
export const deferral: Feature = {
  name: 'deferred records',
  share: 1,
  shows: ['projector deferred a record', 'reactor deferred a record'],
  join({ site, verdict }) {
    site.database.listeners.push((_, { pk, reader, starts }) => {
      if (pk !== 'deferred' || starts !== undefined) return
      verdict.tally(`${reader} deferred a record`)
      if (reader === 'projector') site.projectors.longestLag = Infinity
    })
    return {
      chore: {
        name: 'deferred',
        role: 'jobs',
        isPending: () => site.database.contents('state', 'deferred').length > 0,
        round: ({ runtime }, deadline) => redeliver(invoke(runtime, deadline)),
      },
    }
  },
}
