import type { Verdict as Findings } from '../../../lib/operations/rebuild/verify'
import type { Feature } from '../feature'
import type { Run } from '../run'

/** `verify` takes a row that is two seconds behind for a wrong one, and says so in its docs. */
const toleratedLag = 1800

/** `verify` raises no false alarm, in the midst of the traffic or after it, and notices a row that was changed behind Varve's back. */
export const verify: Feature = {
  name: 'verify',
  share: 0.15,
  shows: ['verify agrees under traffic', 'verify agrees at rest', 'verify notices a wrong row'],
  join(run) {
    const { world, site, verdict } = run
    const request = {
      operation: 'verify',
      readModels: run.present(['Statement', 'Branch', 'Holder', 'Listing']),
    } as const
    const agrees = (findings: unknown, when: string) => {
      verdict.same(
        (findings as Findings).differences,
        [],
        'verify reports rows that are right',
        `The differences ${when}`,
      )
      verdict.tally(`verify agrees ${when}`)
    }
    return {
      act: () => run.pause().then(() => site.operate(request)),
      check(reference) {
        // A projection that is behind or parked, a reducer that fails and a removal under way make real differences.
        const isBehind = site.projectors.longestLag > toleratedLag || run.parked.length > 0 || run.mishaps.hasHitReducer
        // So do rows that another version has made.
        if (isBehind || run.versions.length > 1 || reference.entries.some(({ withdrawnBy }) => withdrawnBy)) return
        for (const { result, status } of site.jobs('verify')) if (status === 'done') agrees(result, 'under traffic')
      },
      async probe(settle, reference) {
        const spoilt = world.chance(0.5) ? spoilRow(run) : undefined
        // A row keeps what it made of an event that was then deleted, and lacks what it was told to skip.
        const mayDiffer = run.skips.length > 0 || reference.entries.some(({ type }) => type === 'EventDeleted')
        if (!spoilt && mayDiffer) return
        const { job } = await world.run(site.insist(request))
        await settle()
        const { result, error } = site.jobs('verify').find((task) => task.job === job)!
        if (!result) return verdict.require(false, 'verify fails for no reason', String(error))
        if (!spoilt) return agrees(result, 'at rest')
        const isNoticed = (result as Findings).differences.some(({ type, id }) => type === 'Statement' && id === spoilt)
        verdict.require(isNoticed, 'verify misses a wrong row', JSON.stringify(result))
        verdict.tally('verify notices a wrong row')
      },
    }
  },
}

/** Gives the id of the row, if there is one. */
function spoilRow({ site }: Run): string | undefined {
  const row = site.database.contents('views', 'row#Statement#').find(({ data }) => data !== undefined)
  if (!row) return undefined
  const data = JSON.stringify({ ...JSON.parse(row.data as string), lines: ['spoilt'] })
  site.database.write([{ op: 'put', table: 'views', item: { ...row, data } }])
  return row.sk
}
