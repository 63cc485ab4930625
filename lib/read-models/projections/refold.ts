import { untilWritten } from '../../events/consumers/contention'
import { toHead } from '../../events/consumers/backlogs'
import { isPostponement } from '../../events/consumers/postponement'
import { emptySnapshot } from '../../events/entities/snapshots'
import { isRemoval, noticeIn } from '../../events/amendments'
import { eventAt } from '../../events/envelope'
import { describeStream, type Stream } from '../../store/stream'
import { checkpointIn, checkpointKey, livesInRow } from '../checkpoint'
import type { View } from '../view'
import type { Invocation } from '../../runtime/runtime'
import { callProjection } from './call'
import { claim } from './claims'
import { Draft, unlessStale, ViewItems } from './draft'
import { readHistory } from './history'
import { maxRetracedEvents } from './removal'

/**
 * Makes a row again from its entity's events as they are now, in one write. `false` where that would not be sure to
 * give what a rebuild gives: the row is shared, the history is too long, or the checkpoint has not reached `version`.
 */
export async function refoldOwnRow(
  invocation: Invocation,
  view: View,
  stream: Stream,
  version: number,
): Promise<boolean> {
  const { readModel, generation } = view
  const projections = readModel.projections.get(stream.type) ?? []
  const isAlone = readModel.projections.size === 1 && generation.entities?.length === 1
  if (!isAlone || !livesInRow(view, stream) || !projections.every(({ join }) => join === 'id')) return false

  await claim(invocation, [view])
  const key = checkpointKey(view, stream)
  let made: Row | undefined
  await untilWritten(invocation, describeStream(stream), () =>
    unlessStale(async () => {
      const draft = new Draft(invocation, new ViewItems(invocation), view)
      const { version: reached, within } = checkpointIn(await draft.read(key), stream)
      const fits = !within && reached >= version && reached <= maxRetracedEvents
      made = fits ? await rowAt(invocation, view, stream, reached) : undefined
      if (made) await draft.editRow(view, key, made.data)
      await draft.save()
    }),
  )
  return made !== undefined
}

interface Row {
  readonly data: string | undefined
}

/** Nothing if the app's code fails on the way, or the entity has another id than its stream. */
async function rowAt(invocation: Invocation, view: View, stream: Stream, version: number): Promise<Row | undefined> {
  const target = { id: stream.id, key: checkpointKey(view, stream) }
  let data: string | undefined
  for (let base = emptySnapshot; base.version < version;) {
    const { steps, end } = await readHistory(invocation, toHead(stream), base, base.version)
    if (!end || end.version === base.version) return undefined
    base = end
    for (const step of steps) {
      if (step.data === undefined || step.version > version) continue
      const removal = isRemoval(noticeIn(eventAt(step.commit, step.version)))
      for (const projection of view.readModel.projections.get(stream.type) ?? []) {
        if (removal && !projection.unProject) continue
        const entity = invocation.model.codec.parse(step.data, stream.type) as object
        if (String(Reflect.get(entity, 'id')) !== stream.id) return undefined
        try {
          const call = { view, projection, step, entity, target, passesId: false, removal, data }
          data = ((await callProjection(invocation, call)) ?? { data }).data
        } catch (error) {
          if (isPostponement(error)) throw error
          return undefined
        }
      }
      if (noticeIn(eventAt(step.commit, step.version))?.type === 'EntityErased') data = undefined
    }
  }
  return { data }
}
