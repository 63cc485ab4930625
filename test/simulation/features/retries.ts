import type { Feature } from '../feature'
import { listFailures } from './failures'

/** An operator retries failures in the midst of the traffic, with or without having fixed the code. */
export const retries: Feature = {
  name: 'retries',
  share: 0.2,
  faults: ['app throws until fixed'],
  shows: ['retry: resolved', 'retry: failed'],
  join: (run) => ({
    async act() {
      for (let round = 0; round < 3; round++) {
        await run.pause()
        for (const { id } of await listFailures(run)) {
          // An event that one operator skips while another fixes its reducer could rightly end up either way.
          if (run.world.chance(0.5))
            run.mishaps.fix(run.has('skips') ? ['command', 'handler', 'projection'] : undefined)
          run.verdict.tally(`retry: ${(await run.site.operate({ operation: 'retry', id }))?.outcome ?? 'no answer'}`)
        }
      }
    },
  }),
}
