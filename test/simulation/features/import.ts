import type { Feature } from '../feature'
import { inputOf } from '../order'
import { isDone } from '../steps'
import { exportAll, importAll } from './export'
import { deposit } from './payments'

/** The past of an account arrives from another store, commit by commit, while clients are using that account. */
export const importing: Feature = {
  name: 'import',
  share: 0.2,
  shows: ['history imported', 'import refused whole'],
  join(run) {
    const { world, verdict } = run
    const source = run.openSite('source-')
    const past = [1, 2, 3].map((number) => deposit(`past${number}`, run.accounts.at(-1)!, [number, 10]))
    let refusal: string | undefined
    return {
      async prepare() {
        for (const order of past) {
          run.clients.expect(order, true)
          const request = { command: order.command, input: inputOf(order), rawContext: undefined }
          await source.commandWorkers[0].invoke((app, deadline) => app.command({ ...request, deadline }))
        }
      },
      async act() {
        const commits = await exportAll(source)
        const batch = () => world.sleep(world.between(0, 60)).then(() => world.between(1, 2))
        refusal = await importAll(run.site, commits, batch)
      },
      check(reference) {
        const imported = past.filter((order) => isDone(reference, order)).length
        verdict.same(imported, refusal ? 0 : past.length, 'A history is imported in part', `The commits (${refusal})`)
        verdict.tally(refusal ? 'import refused whole' : 'history imported')
      },
    }
  },
}
