import { startBackfills } from '../../../lib/operations/rebuild'
import { invoke } from '../../../lib/runtime/runtime'
import type { Feature } from '../feature'
import type { Run } from '../run'

/** An operator rebuilds in the midst of the traffic. The checks of the rows then hold for the new ones. */
export const rebuilds: Feature = {
  name: 'rebuilds',
  share: 0.2,
  shows: ['rebuild done', 'retire done'],
  join(run) {
    const { world, site, verdict } = run
    let isSwept = false
    return {
      async act() {
        await run.pause()
        const selection = world.pick([
          {},
          { entities: ['Account'] },
          { readModels: run.present(['Statement', 'Branch']) },
        ])
        if (!(await site.operate({ operation: 'rebuild', ...selection })))
          await site.operate({ operation: 'rebuild', ...selection })
      },
      async recover() {
        if (isSwept || site.tasks.some(({ endedAt }) => !endedAt)) return false
        // A worker that had lost its lease may have announced a generation after its job had ended.
        await site.ask(({ runtime }, deadline) => startBackfills(invoke(runtime, deadline)))
        return (isSwept = true)
      },
      check() {
        for (const { kind, status } of site.tasks) if (status === 'done') verdict.tally(`${kind} done`)
        checkGenerations(run)
      },
    }
  },
}

export function checkGenerations(run: Run): void {
  const { site, verdict } = run
  const rebuilt = site.jobs('rebuild').flatMap(({ result }) => (result as { readModels?: string[] })?.readModels ?? [])
  for (const { pk, generations } of site.database.contents('views', 'catalog#')) {
    const [, name] = pk.split('#')
    const numbers = (JSON.parse(generations as string) as { number: number }[]).map(({ number }) => number)
    // An erasure takes all the rows of a read model that the code no longer has.
    const isGone = numbers.length === 0 && run.present([name]).length === 0
    verdict.require(numbers.length === 1 || isGone, 'Unused rows are left', `${name} has the generations ${numbers}`)
    // The first generation of a read model that a deploy brings is itself a job's.
    const isReplaced = rebuilt.includes(name) && name in run.versions[0].domain.classes
    verdict.require(numbers[0] !== 1 || !isReplaced, 'A rebuild is done, and the old rows serve', name)
    const items = ['row', 'checkpoint', 'index'].flatMap((kind) => site.database.contents('views', `${kind}#${name}#`))
    const orphan = items.find((item) => !numbers.includes(Number(item.pk.split('#')[2])))
    // Unused rows are looked for again after 16 minutes, and clocks that are as far apart take that wait away.
    const hasWaited = 2 * run.world.widestSkew < 15 * 60_000
    verdict.require(!orphan || !hasWaited, 'Unused rows are left', `${orphan?.pk} has outlived its generation`)
  }
}
