import { type Doorbell, doorbellsFor } from '../consumers/doorbells'
import { Postponed, Postponements, stopAtDeadline } from '../consumers/postponement'
import { emptySnapshot, WarmEntities } from '../entities/snapshots'
import { type Commit, headAfter } from '../events/commit'
import { streamKey } from '../events/stream'
import { checkpointIn, checkpointKey } from '../read-models/checkpoint'
import type { View } from '../read-models/view'
import type { Invocation } from '../runtime/runtime'
import type { Key } from '../store/store'
import { claim } from './claims'
import { ViewItems } from './draft'
import { fold } from './fold'
import { type History, readHistory, type Step } from './history'

/** Larger than a projector's, since a replay by time goes back and forth between all the entities of a period. */
const warmEntities = (): WarmEntities => new WarmEntities(64 * 1024 * 1024)

/** What is left to project of one entity's states. */
type Pending = Omit<History, 'steps'> & { readonly steps: Step[] }

/**
 * Projects commits into views in the order given. An entity's events keep the order of their versions, so a commit
 * brings along the earlier ones of its entity that the views have yet to see.
 */
export async function projectInOrder(
  invocation: Invocation,
  views: readonly View[],
  commits: readonly Commit[],
): Promise<void> {
  const items = new ViewItems(invocation)
  const pending = await readHistories(invocation, views, doorbellsFor(commits), items)
  let runs: Pick<History, 'doorbell' | 'steps'>[] = []
  async function foldRuns(): Promise<void> {
    for (const view of views) {
      const relevant = runs.filter(({ doorbell }) => view.readModel.projections.has(doorbell.stream.type))
      if (relevant.length === 0) continue
      await claim(invocation, [view])
      await fold(invocation, view, relevant, items)
    }
    runs = []
  }

  for (const commit of commits) {
    const key = streamKey(commit.stream)
    const { version } = headAfter(commit)
    for (let history = pending.get(key); history; history = pending.get(key)) {
      const { doorbell, steps, end, more } = history
      const due = steps.splice(0, steps.findLastIndex((step) => step.version <= version) + 1)
      if (due.length > 0) runs.push({ doorbell, steps: due })
      if (!end || !more || end.version >= version) break
      await foldRuns()
      stopAtDeadline(invocation)
      invocation.once(warmEntities).keep(warmKey(views, doorbell), end)
      pending.set(key, copyOf(await readHistory(invocation, doorbell, end, end.version, doorbell.version)))
    }
  }
  await foldRuns()
  for (const { doorbell, end } of pending.values()) {
    if (end) invocation.once(warmEntities).keep(warmKey(views, doorbell), end)
  }
}

function copyOf(history: History): Pending {
  return { ...history, steps: [...history.steps] }
}

/** A copy may hold what has been erased since, so no later generation gets it. */
function warmKey(views: readonly View[], { stream }: Doorbell): string {
  return [
    streamKey(stream),
    ...views.map(({ readModel, generation }) => `${readModel.name} ${generation.number}`),
  ].join('\n')
}

/** Each entity's states from its checkpoints on, and no further than its doorbell rang for. */
async function readHistories(
  invocation: Invocation,
  views: readonly View[],
  doorbells: readonly Doorbell[],
  items: ViewItems,
): Promise<Map<string, Pending>> {
  const keysOf = ({ stream }: Doorbell): Key[] =>
    views.filter(({ readModel }) => readModel.projections.has(stream.type)).map((view) => checkpointKey(view, stream))
  await items.load(doorbells.flatMap(keysOf))

  const histories = new Map<string, Pending>()
  const postponed = new Postponements(invocation)
  await postponed.run(
    doorbells,
    (doorbell) => [doorbell],
    async (doorbell) => {
      let after = Infinity
      for (const key of keysOf(doorbell)) {
        const { version, parked } = checkpointIn(await items.get(key), doorbell.stream)
        if (!parked) after = Math.min(after, version)
      }
      if (after >= doorbell.version) return
      const warm = invocation.once(warmEntities).get(warmKey(views, doorbell))
      const base = warm && warm.version <= after ? warm : emptySnapshot
      const history = await readHistory(invocation, doorbell, base, after, doorbell.version)
      histories.set(streamKey(doorbell.stream), copyOf(history))
    },
  )
  if (postponed.doorbells.size > 0) throw new Postponed('The entities could not be reduced.')
  return histories
}
