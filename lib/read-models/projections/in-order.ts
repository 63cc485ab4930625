import { type Backlog, backlogsFor } from '../../events/consumers/backlogs'
import type { Consumer } from '../../events/consumers/failures'
import { Postponed, Postponements, stopAtDeadline } from '../../events/consumers/postponement'
import { emptySnapshot } from '../../events/entities/snapshots'
import { type Commit, headAfter } from '../../events/commit'
import { type Stream, streamKey } from '../../store/stream'
import { checkpointIn, checkpointKey, livesInRow } from '../checkpoint'
import type { View } from '../view'
import type { Invocation } from '../../runtime/runtime'
import { compareKeys } from '../../store/keys'
import type { Key } from '../../store/store'
import { claim } from './claims'
import { ViewItems } from './draft'
import { fold } from './fold'
import { type History, readHistory, type Step } from './history'

/** What is left to project of one entity's states, and the last version that it has. */
type Pending = Omit<History, 'steps'> & { readonly steps: Step[]; readonly reached: number }

/** The states that one commit brings. */
type Run = Pick<History, 'backlog' | 'steps'> & { readonly at: string }

/** A failure that keeps a replay from going on in order. */
export interface Stop {
  readonly consumer: Consumer
  readonly stream: Stream
}

/**
 * Projects commits into views by their times. An entity's events keep the order of their versions, so a commit brings along
 * the earlier ones of its entity that the views have yet to see. With `stopsAtFailure`, nothing passes a parked entity.
 */
export async function projectInOrder(
  invocation: Invocation,
  views: readonly View[],
  commits: readonly Commit[],
  { stopsAtFailure = false } = {},
): Promise<Stop | undefined> {
  const items = new ViewItems(invocation)
  const pending = await readHistories(invocation, views, backlogsFor(commits), items)
  const keep = ({ backlog, end }: Pending): void =>
    end && invocation.memory.replayedEntities.keep(warmKey(views, backlog), end)
  const runs: Run[] = []
  const foldRuns = (): Promise<Stop | undefined> =>
    foldInOrder(invocation, views, runs.splice(0), items, stopsAtFailure)

  const byTime = (a: Commit, b: Commit): number => compareKeys(a.at, b.at) || (a.part ?? 0) - (b.part ?? 0)
  for (const commit of commits.toSorted(byTime)) {
    const { stream, at } = commit
    const key = streamKey(stream)
    const { version } = headAfter(commit)
    for (let history = pending.get(key); history; history = pending.get(key)) {
      const { backlog, steps, end, more, reached } = history
      const due = steps.splice(0, steps.findLastIndex((step) => step.version <= version) + 1)
      if (due.length > 0) runs.push({ backlog, steps: due, at })
      if (stopsAtFailure && !end && version > reached) {
        return (await foldRuns()) ?? { consumer: { kind: 'reducer', name: stream.type }, stream }
      }
      if (!end || !more || end.version >= version) break
      const stop = await foldRuns()
      if (stop) return stop
      keep(history)
      stopAtDeadline(invocation)
      pending.set(key, pendingOf(await readHistory(invocation, backlog, end, end.version, backlog.version)))
    }
  }
  const stop = await foldRuns()
  if (!stop) for (const history of pending.values()) keep(history)
  return stop
}

async function foldInOrder(
  invocation: Invocation,
  views: readonly View[],
  runs: readonly Run[],
  items: ViewItems,
  stopsAtFailure: boolean,
): Promise<Stop | undefined> {
  // Where one view copies from another, they go on in step, and the source goes first.
  const inStep = views.some(({ readModel }) => readModel.looksUp.length > 0)
  const stretches = inStep
    ? [...new Set(runs.map(({ at }) => at))].map((time) => runs.filter(({ at }) => at === time))
    : [runs]
  const sourcesFirst = views.toSorted((a, b) => a.readModel.looksUp.length - b.readModel.looksUp.length)
  for (const stretch of stretches) {
    for (const view of sourcesFirst) {
      // Of commits that reach a projector together, it takes those with rows of their own first.
      const rank = ({ backlog }: Run): number => Number(!livesInRow(view, backlog.stream))
      const relevant = stretch
        .filter(({ backlog }) => view.readModel.projections.has(backlog.stream.type))
        .sort((a, b) => compareKeys(a.at, b.at) || rank(a) - rank(b))
      if (relevant.length === 0) continue
      await claim(invocation, [view])
      const stream = await fold(invocation, { ...view, replaying: true }, relevant, items, { stopsAtFailure })
      if (stream) return { consumer: { kind: 'projection', name: view.readModel.name }, stream }
    }
  }
  return undefined
}

function pendingOf(history: History): Pending {
  return { ...history, steps: [...history.steps], reached: history.steps.at(-1)?.version ?? 0 }
}

/**
 * The key names the generations, since a cached state may hold data that has been erased, and no later generation may
 * get that.
 */
function warmKey(views: readonly View[], { stream }: Backlog): string {
  return [
    streamKey(stream),
    ...views.map(({ readModel, generation }) => `${readModel.name} ${generation.number}`),
  ].join('\n')
}

/** Each entity's states from its checkpoints on, and no further than its backlog goes. */
async function readHistories(
  invocation: Invocation,
  views: readonly View[],
  backlogs: readonly Backlog[],
  items: ViewItems,
): Promise<Map<string, Pending>> {
  const keysOf = ({ stream }: Backlog): Key[] =>
    views.filter(({ readModel }) => readModel.projections.has(stream.type)).map((view) => checkpointKey(view, stream))
  await items.load(backlogs.flatMap(keysOf))

  const histories = new Map<string, Pending>()
  const postponed = new Postponements(invocation)
  await postponed.run(
    backlogs,
    (backlog) => [backlog],
    async (backlog) => {
      let after = Infinity
      for (const key of keysOf(backlog)) {
        const { version, parked } = checkpointIn(await items.get(key), backlog.stream)
        if (!parked) after = Math.min(after, version)
      }
      if (after >= backlog.version) return
      const warm = invocation.memory.replayedEntities.get(warmKey(views, backlog))
      const base = warm && warm.version <= after ? warm : emptySnapshot
      const history = await readHistory(invocation, backlog, base, after, backlog.version)
      histories.set(streamKey(backlog.stream), pendingOf(history))
    },
  )
  if (postponed.backlogs.size > 0) throw new Postponed('The entities could not be reduced.')
  return histories
}
