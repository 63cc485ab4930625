import type { Cursor } from '../../../lib/store/store'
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
        await catchUpOnce(site)
      }),
    }
  },
}

async function catchUpOnce(site: Site): Promise<void> {
  for (let cursor: Cursor | undefined, done = false; !done;) {
    ;({ cursor, done } = await site.insist({ operation: 'catchUp', cursor }))
  }
}

function onlyOnce(work: () => Promise<void>): () => Promise<boolean> {
  let done: Promise<void> | undefined
  return () => (done ??= work()).then(() => false)
}
