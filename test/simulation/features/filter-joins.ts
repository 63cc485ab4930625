import type { Feature } from '../feature'
import type { Order } from '../order'
import type { Entry, Reference } from '../reference'
import type { Run } from '../run'
import { checkSheets } from '../sheets'

/** The earliest and the latest time that may count for a commit, in the order between entities. */
type Span = (entry: Entry) => readonly [number, number]

function opening(id: string, account: string): Order {
  const steps = [{ cause: id, entries: [`WatchOpened ${account} 0`] }]
  return { id, command: 'OpenWatch', accounts: [account], amounts: [], steps }
}

/** A watch sees the states of its account that come after its opening, so its row depends on the order between entities. */
export const filterJoins: Feature = {
  name: 'joins by filter',
  classes: ['Watch'],
  shows: ['rebuilt watch sees a later state', 'rebuilt watch misses an earlier state', 'watches rebuilt at rest'],
  join(run) {
    const { world, site, verdict, clients } = run
    const early = Object.entries({ first: 'a', second: 'a', third: 'b' })
    const isRebuilt = () =>
      site.tasks.some(({ result }) => (result as { readModels?: string[] })?.readModels?.includes('Watch'))
    return {
      prepare: () => Promise.all(early.map(([id, account]) => clients.place(opening(id, account)))),
      orders: [({ id, from }) => opening(id, from)],
      check(reference) {
        const isHeldUp = run.parked.some(({ consumer }) => ['Watch', 'Account'].includes(consumer.name))
        const lag = isHeldUp ? Infinity : site.projectors.longestLag
        const { widestSkew } = world
        const span: Span = ({ times }) => [Math.min(...times) - widestSkew, Math.max(...times) + widestSkew + lag]
        // The first watches were in the rows before the traffic began.
        const live: Span = (entry) => (early.some(([id]) => id === entry.cause) ? [-Infinity, -Infinity] : span(entry))
        return checkWatches(run, reference, isRebuilt() ? span : live, isRebuilt())
      },
      // Long after the last commit, no projector and no job's clock has a say in the order.
      async probe(settle, reference) {
        if (!world.chance(0.3)) return
        await world.run(world.sleep(60 * 60_000))
        await world.run(site.insist({ operation: 'rebuild', readModels: ['Watch'] }))
        await settle()
        await world.run(checkWatches(run, reference, ({ times: [stamped] }) => [stamped, stamped], true))
        verdict.tally('watches rebuilt at rest')
      },
    }
  },
}

async function checkWatches(run: Run, reference: Reference, span: Span, isRebuilt: boolean): Promise<void> {
  const watches = new Map(reference.entries.filter(({ type }) => type === 'WatchOpened').map((it) => [it.cause, it]))
  // An entity's versions keep their order whatever their times, so a later commit can bring an earlier one along.
  const earliest = (entry: Entry) =>
    Math.min(
      ...reference
        .historyOf(entry.account)
        .slice(entry.version - 1)
        .map((it) => span(it)[0]),
    )
  const joins = (_: unknown, entry: Entry) =>
    [...watches.values()].flatMap((watch) => {
      if (watch.account !== entry.account) return []
      const isBefore = span(entry)[1] < span(watch)[0]
      if (isBefore && isRebuilt) run.verdict.tally('rebuilt watch misses an earlier state')
      return isBefore ? [] : [watch.cause]
    })
  const mayLack = (watch: string, entry: Entry) => {
    const isAfter = earliest(entry) > span(watches.get(watch)!)[1]
    if (isAfter && isRebuilt) run.verdict.tally('rebuilt watch sees a later state')
    return !isAfter
  }
  await checkSheets(run, reference, 'Watch', joins, mayLack)
}
