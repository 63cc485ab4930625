import type { Feature } from '../feature'
import { listFailures, skip } from './failures'

/** An operator skips failures in the midst of the traffic. The other checks excuse those events, and no others. */
export const skips: Feature = {
  name: 'skips',
  share: 0.2,
  faults: ['app throws until fixed'],
  shows: ['skipped handler', 'skipped projection'],
  join: (run) => ({
    async act() {
      for (let round = 0; round < 3; round++) {
        await run.pause()
        for (const failure of await listFailures(run)) {
          const answer = (await skip(run, failure)) ?? (await skip(run, failure))
          if (answer && 'skipped' in answer && answer.skipped) run.verdict.tally(`skipped ${failure.consumer.kind}`)
        }
      }
    },
    check(reference) {
      for (const { account, amount: version } of reference.entries.filter(({ type }) => type === 'EventSkipped')) {
        const wasAsked = run.wasSkipped('Account', account, version)
        run.verdict.require(wasAsked, 'An event is skipped unasked', `Version ${version} of ${account}`)
      }
    },
  }),
}
