import { attempt } from '../../events/consumers/attempts'
import { commitsFrom, type Backlog, toHead } from '../../events/consumers/backlogs'
import { failureWrites } from '../../events/consumers/failures'
import { awaitDeploy, Postponed } from '../../events/consumers/postponement'
import { ReducerError } from '../../events/entities/reduce'
import { lateAfter, replay } from '../../events/entities/replay'
import type { Commit } from '../../events/commit'
import { eventAt, eventEnvelope } from '../../events/envelope'
import { consultErrorHooks } from '../../runtime/error-hooks'
import type { Invocation } from '../../runtime/runtime'
import type { Snapshot } from '../../store/stream'

export interface Step {
  readonly version: number
  readonly commit: Commit
  /** The entity after the event, or before a removal. Absent when there is nothing to project, as for a skipped event. */
  readonly data: string | undefined
}

/** A stretch of one entity's states. */
export interface History {
  readonly backlog: Backlog
  readonly steps: readonly Step[]
  /** The entity where the stretch ends. Absent when a reducer failed. */
  readonly end?: Snapshot
  /** The stretch was cut to bound memory or time, and the stream goes on. */
  readonly more: boolean
}

const maxSteps = 2000
const maxCharacters = 2 * 1024 * 1024

/**
 * The entity's states after `after`, starting from `base`, and up to the commit that holds `upTo` at most. A reducer that
 * keeps failing is parked, and ends them.
 */
export async function readHistory(
  invocation: Invocation,
  backlog: Backlog,
  base: Snapshot,
  after: number,
  upTo = Infinity,
): Promise<History> {
  const { stream } = backlog
  let steps: Step[] = []
  let more = false

  const outcome = await attempt(invocation, (number) => {
    const isLate = lateAfter(invocation.clock, invocation.deadline, base)
    let characters = 0
    steps = []
    return replay(invocation, {
      stream,
      base,
      // A record's image does not show that its event has been skipped since.
      commits: commitsFrom(invocation, number === 1 ? backlog : toHead(stream), base.version + 1),
      onEvent(version, commit, encode) {
        if (version <= after) return
        const data = encode?.()
        characters += data?.length ?? 0
        steps.push({ version, commit, data })
      },
      enough: (version) =>
        version >= upTo || (more = steps.length >= maxSteps || characters >= maxCharacters || isLate(version)),
    })
  })
  if ('value' in outcome) return { backlog, steps, end: outcome.value, more }

  const { error, attempts } = outcome
  if (!(error instanceof ReducerError)) throw error
  const { commit, version } = error
  const cause = await causeToPark(invocation, error)
  const consumer = { kind: 'reducer', name: stream.type } as const
  const writes = await failureWrites(invocation, { consumer, commit, version, error: cause, attempts })
  if ((await invocation.tables.write(writes)).rejections.length > 0) throw new Postponed('An erasure came in between.')
  return { backlog, steps, more: false }
}

/** A hook can replace a reducer's error, but not ignore it: there is no entity to go on with. */
async function causeToPark(invocation: Invocation, { commit, version, cause, entity }: ReducerError): Promise<Error> {
  const { model } = invocation
  const { type } = commit.stream
  const reducer = model.entities.get(type)?.reducers.get(eventAt(commit, version).type)
  if (!reducer) {
    awaitDeploy(invocation, commit, `a reducer for version ${version}`)
    return cause
  }
  const verdict = await consultErrorHooks(invocation, 'onReducerError', cause, () => {
    const envelope = eventEnvelope(model, commit, version)
    return [
      envelope,
      { class: model.classes.classOf(type), methodName: reducer.method },
      envelope.value,
      entity ?? null,
    ]
  })
  return verdict ?? cause
}
