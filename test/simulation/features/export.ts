import type { Cursor } from '../../../lib/store/store'
import type { PortableCommit } from '../../../lib/operations/transfer/portable'
import { Chores, jobsOf } from '../chores'
import type { Feature } from '../feature'
import type { Site } from '../site'
import { checkAccounts } from './ledger'

export async function exportAll(site: Site): Promise<PortableCommit[]> {
  const commits: PortableCommit[] = []
  let after: Cursor | undefined
  do {
    const page = await site.insist({ operation: 'exportCommits', after })
    commits.push(...JSON.parse(JSON.stringify(page.commits)))
    after = page.next
  } while (after)
  return commits
}

/** Gives the reason, if a commit is refused. */
export async function importAll(
  site: Site,
  commits: PortableCommit[],
  batch: () => Promise<number>,
): Promise<string | undefined> {
  for (let start = 0; start < commits.length;) {
    const request = { source: 'elsewhere', commits: commits.slice(start, start + (await batch())) }
    const { taken, refusal } = await site.insist({ operation: 'importCommits', ...request })
    if (refusal) return refusal
    start += taken
  }
  return undefined
}

/** An export of all that the other features have done makes the same accounts in an empty store. */
export const exporting: Feature = {
  name: 'export',
  share: 0.12,
  shows: ['bank copied'],
  join: (run) => ({
    async probe(_, reference) {
      const { world, verdict } = run
      const copy = run.openSite('copy-')
      const commits = await world.run(exportAll(run.site))
      const refusal = await world.run(importAll(copy, commits, async () => 30))
      verdict.require(!refusal, 'An empty store refuses an export', String(refusal))
      await new Chores(world, copy, [jobsOf(copy)]).finish()
      await world.run(checkAccounts(run, reference, copy))
      verdict.same(
        copy.database.contents('events').length,
        commits.length,
        'An import sets off handlers',
        'The commits',
      )
      verdict.tally('bank copied')
    },
  }),
}
