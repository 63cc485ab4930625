import type { Verdict as Findings } from '../../../lib/rebuild/verify'
import type { Feature } from '../feature'
import type { Run } from '../run'

/** `verify` raises no false alarm in the midst of the traffic, and notices a row that was changed behind Varve's back. */
export const verify: Feature = {
  name: 'verify',
  share: 0.12,
  shows: ['verify agrees', 'verify notices a wrong row'],
  join(run) {
    const { world, site, verdict } = run
    const request = {
      operation: 'verify',
      readModels: run.present(['Statement', 'Branch', 'Holder', 'Listing']),
    } as const
    return {
      act: () => run.pause().then(() => site.operate(request)),
      check(reference) {
        const isAmended = reference.entries.some(({ type }) => /^(EntityErased|EventDeleted)/.test(type))
        // A parked or skipped projection, and a removal that is under way, are real differences.
        if (isAmended || run.skips.length > 0 || run.mishaps.defects.size > 0 || world.fired.has('app hangs once'))
          return
        for (const { result } of site.jobs('verify').filter(({ status }) => status === 'done')) {
          verdict.same((result as Findings).differences, [], 'verify reports rows that are right', 'The differences')
          verdict.tally('verify agrees')
        }
      },
      async probe(settle) {
        if (!world.chance(0.3) || !spoilRow(run)) return
        const { job } = await world.run(site.insist(request))
        await settle()
        const findings = site.jobs('verify').find((task) => task.job === job)?.result as Findings | undefined
        verdict.require(findings?.differing, 'verify misses a wrong row', JSON.stringify(findings))
        verdict.tally('verify notices a wrong row')
      },
    }
  },
}

function spoilRow({ site }: Run): boolean {
  const row = site.database.contents('views', 'row#Statement#').find(({ data }) => data !== undefined)
  if (!row) return false
  const data = JSON.stringify({ ...JSON.parse(row.data as string), lines: ['spoilt'] })
  site.database.write([{ op: 'put', table: 'views', item: { ...row, data } }])
  return true
}
