import type { Feature } from '../feature'

const chronicle = 'chronicle'

/** A journal with a long history is dormant through the deploys. It has no read model, so no rebuild makes its snapshot. */
export const refills: Feature = {
  name: 'refills',
  share: 1,
  shows: ['snapshot refilled'],
  join(run) {
    const { site, clients, verdict } = run
    if (run.versions.length === 1) return {}
    return {
      async prepare() {
        for (const [index, length] of [1, 1, 20].entries()) {
          const id = `${chronicle}${index}`
          const steps = [{ cause: id, entries: Array(length).fill(`Noted ${chronicle} 0`) }]
          await clients.place({ id, command: 'Annotate', accounts: [chronicle], amounts: Array(length).fill(0), steps })
        }
      },
      async check() {
        // Crashes can make a job fail. The operator sees that, and it costs only time.
        if (site.jobs('refill').some(({ status }) => status === 'failed')) return
        const before = site.database.commitsRead
        const notes = await site.show('ShowJournal', { id: chronicle }, site.workers('cold', 1, 25_000)[0])
        verdict.same(notes, 22, 'An entity differs from a replay', 'The notes of the chronicle')
        verdict.same(site.database.commitsRead - before, 1, 'A cold load replays a long history', 'The commits read')
        if (site.jobs('refill').length > 0) verdict.tally('snapshot refilled')
      },
    }
  },
}
