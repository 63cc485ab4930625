import path from 'node:path'
import { requestDeletion, requestErasure } from '../../../lib/operations/erasure/request'
import { Job } from '../../../lib/jobs/job'
import { openEmbeddedStore } from '../../../lib/store/embedded/store'
import type { Store } from '../../../lib/store/store'
import { openApp } from '../../support/app'
import { testClock } from '../../support/clock'
import { loadDomain } from '../../support/domain'
import { holdersOf } from '../../support/stores'
import type * as Club from './club/src/club'

export const marker = 'XYZZY'

export async function openClub(store: Store = openEmbeddedStore(':memory:'), deployGrace = 0) {
  const { domain, exports } = await loadDomain(path.join(__dirname, 'club'))
  const club = exports as typeof Club
  const clock = testClock()
  const app = openApp(domain, store, { clock, deployGrace })
  const ask = (request: any): Promise<any> => app.operate(request, clock.now() + 50_000)
  const report = async (job: string) => (await new Job(app.invocation(), job).tasks())[0]

  function run(handle: NonNullable<typeof club.script.command>, caller = {}, name = 'Run') {
    club.script.command = handle
    return app.command(name, {}, caller)
  }

  return {
    ...app,
    ...club,
    clock,
    ask,
    report,
    run,
    reset: () => Object.keys(club.script).forEach((hook) => delete club.script[hook as keyof typeof club.script]),
    enrol: (id: string, name: string, links: Club.Links) =>
      run((register) => void register.events(new club.Enrolled(id, name, links))),
    erase: (id: string) => requestErasure(app.invocation(), { type: 'Player', id }),
    deleteEvent: async (id: string, entityVersion: number) =>
      (await requestDeletion(app.invocation(), { type: 'Player', id }, { entityVersion }))!,
    holders: () => holdersOf(store, marker),
    rebuilds: async () =>
      (await ask({ operation: 'listJobs' }))
        .map(({ name }: any) => name)
        .filter((name: string) => /^Rebuild/.test(name)),

    /** Runs jobs until this one has ended, or the time has passed. No job may be done while the marker is stored. */
    async finish(job: string, minutes = 5) {
      for (let round = 0; round <= minutes * 2; round++) {
        await app.runJobs()
        if ((await report(job)).endedAt) {
          expect(await holdersOf(store, marker)).toEqual([])
          break
        }
        clock.pass(30_000)
      }
      return report(job)
    },
  }
}
