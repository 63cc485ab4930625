import { isPostponement } from '../../events/consumers/postponement'
import { replay } from '../../events/entities/replay'
import { emptySnapshot } from '../../events/entities/snapshots'
import { noticeIn, raisesEpoch } from '../../events/amendments'
import type { Commit } from '../../events/commit'
import { eventAt } from '../../events/envelope'
import { readCommits } from '../../events/log'
import type { Stream } from '../../store/stream'
import type { Projection } from '../../model/definitions'
import { livesInRow } from '../checkpoint'
import type { View } from '../view'
import type { Invocation } from '../../runtime/runtime'
import type { Step } from './history'
import { joinByField, type Target } from './joins'

/** A row that an entity has joined, with the last of its states that did. */
export interface FormerTarget extends Target {
  readonly state: string
  readonly passesId: boolean
}

/** What a view must do for a notice that erases an entity or deletes one of its events. */
export interface RemovalPlan {
  /** For an erasure, the rows that each projection has ever reached, by the projection's name. */
  readonly former: ReadonlyMap<string, readonly FormerTarget[]>
  /** Whether the rows will then hold nothing of the entity. If not, the erasure's job has to replace them. */
  readonly isSure: boolean
}

/** A longer history is left to a rebuild, which can take many invocations. */
export const maxRetracedEvents = 20_000
const maxRetracedCharacters = 32 * 1024 * 1024

/** `after` is the version up to which the rows are known to hold nothing. */
export async function planRemoval(invocation: Invocation, view: View, step: Step, after: number): Promise<RemovalPlan> {
  const { stream } = step.commit
  const erases = noticeIn(eventAt(step.commit, step.version))?.type === 'EntityErased'
  const all = view.readModel.projections.get(stream.type) ?? []
  const last = step.data === undefined ? undefined : (invocation.model.codec.parse(step.data, stream.type) as object)
  // An erasure removes the entity's own rows whole, whatever its history was.
  const keepsId = !last || String(Reflect.get(last, 'id')) === stream.id
  const shared = all.filter(({ join }) => !(erases && join === 'id' && keepsId))
  const sequenced = view.generation.sequence !== undefined
  // If the checkpoint is not in the row, earlier code joined by more than the id, and may have reached other rows.
  if (shared.length === 0) return { former: new Map(), isSure: livesInRow(view, stream) || sequenced }

  const reached = await retrace(invocation, view, shared, step, after)
  if (!reached) return { former: new Map(), isSure: false }
  const isSure = shared.every(({ name, unProject }) => {
    const rows = reached.get(name) ?? []
    // A sequenced row's key comes from what the projection returned, so the join does not tell which it was.
    return rows.length === 0 || (unProject && !sequenced && (erases || rows.every(({ state }) => state === step.data)))
  })
  return { former: erases ? reached : new Map(), isSure }
}

/** Ends a retrace whose answer could not be trusted. */
class Unknown extends Error {}

/** The rows that the states between `after` and a notice joined. Nothing if that can no longer be told. */
async function retrace(
  invocation: Invocation,
  view: View,
  projections: readonly Projection[],
  { commit: { stream }, version: notice }: Step,
  after: number,
): Promise<Map<string, FormerTarget[]> | undefined> {
  if (notice > maxRetracedEvents) return undefined
  const reached = new Map(projections.map(({ name }) => [name, new Map<string, FormerTarget>()]))
  let characters = 0

  function onEvent(version: number, commit: Commit, encode: (() => string) | undefined): void {
    if (version <= after) return
    const event = eventAt(commit, version)
    const earlier = noticeIn(event)
    // The states that were projected are not those that a replay gives now.
    if (event.redacted || event.skipped || (earlier && raisesEpoch(earlier))) throw new Unknown()
    const state = encode?.()
    if (state === undefined) return
    if ((characters += state.length) > maxRetracedCharacters) throw new Unknown()
    const entity = invocation.model.codec.parse(state, stream.type) as object
    for (const { name, join } of projections) {
      if (typeof join !== 'string') {
        // The rows that a filter matched at the time need not match it now.
        if (join(entity) ?? false) throw new Unknown()
        continue
      }
      const { targets, passesId } = joinByField(view, join, entity)
      for (const target of targets) reached.get(name)?.set(target.key.sk, { ...target, state, passesId })
    }
  }

  try {
    const commits = (): AsyncGenerator<Commit, void> => commitsBefore(invocation, stream, notice)
    await replay(invocation, { stream, base: emptySnapshot, commits: commits(), fromStart: commits, onEvent })
  } catch (error) {
    if (isPostponement(error)) throw error
    // A reducer or a join that fails here leaves the answer unknown too.
    return undefined
  }
  return new Map([...reached].map(([name, rows]) => [name, [...rows.values()]]))
}

async function* commitsBefore(invocation: Invocation, stream: Stream, version: number): AsyncGenerator<Commit, void> {
  for await (const commit of readCommits(invocation, stream, 1)) {
    if (commit.version >= version) return
    yield commit
  }
}
