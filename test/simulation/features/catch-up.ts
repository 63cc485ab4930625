import type { CatchUp } from '../../../lib/operations/catch-up'
import type { Feature } from '../feature'
import type { Site } from '../site'

export const catchUp: Feature = {
  name: 'catch-up',
  share: 1,
  shows: ['catch-up after dropped records'],
  join({ world, site, verdict }) {
    return {
      async act() {
        if (world.chance(0.1)) await world.sleep(world.between(0, 500)).then(() => catchUpOnce(site))
      },
      recover: onlyOnce(async () => {
        // In a run that has lost no record, it would cover for a consumer that loses work.
        if (!world.fired.has('dropped record')) return
        verdict.tally('catch-up after dropped records')
        // What waits for a deploy is put off, and the command then says to run it again.
        for (let runs = 1; (await catchUpOnce(site)) > 0; runs++) {
          if (runs === 3) throw new Error('Work waits for ever: a catch-up')
          await world.sleep(30 * 60_000)
        }
      }),
    }
  },
}

/** Gives the number of commits that were put off. */
async function catchUpOnce(site: Site): Promise<number> {
  let postponed = 0
  for (let step: CatchUp | undefined; !step?.done; postponed += step.postponed) {
    step = await site.insist({ operation: 'catchUp', cursor: step?.cursor })
  }
  return postponed
}

function onlyOnce(work: () => Promise<void>): () => Promise<boolean> {
  let done: Promise<void> | undefined
  return () => (done ??= work()).then(() => false)
}
