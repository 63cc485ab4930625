import { randomUUID } from 'node:crypto'
import { untilWritten } from '../events/consumers/contention'
import type { Failure } from '../events/consumers/failures'
import { type Commit, commitIn, eventsText, rewrite } from '../events/commit'
import { readOpenHead } from '../events/log'
import { appendNotice } from '../events/notify'
import { describeStream, slot } from '../store/stream'
import {
  checkpointAttributes,
  handlerCheckpointIn,
  handlerCheckpointKey,
  positionAfter,
} from '../event-handlers/checkpoint'
import { conditionalPut } from '../commands/handling/inbox'
import { Draft, unlessStale, ViewItems } from '../read-models/projections/draft'
import { rememberSkip } from '../read-models/projections/skips'
import { liveViews } from '../read-models/catalog'
import { checkpointAttribute, checkpointIn, checkpointKey } from '../read-models/checkpoint'
import type { Invocation } from '../runtime/runtime'
import type { Item } from '../store/store'

// Each of these is safe to repeat: it passes over only the event that the failure names, and only if that is still next.

export type Remedy = 'retry' | 'skip'

export async function releaseHandler(invocation: Invocation, failure: Failure, remedy: Remedy): Promise<void> {
  const { tables } = invocation
  const key = handlerCheckpointKey(failure.consumer.name, failure.stream)
  await untilWritten(invocation, describeStream(failure.stream), async () => {
    const checkpoint = handlerCheckpointIn(await tables.get('state', key))
    const skips = remedy === 'skip' && checkpoint.version < failure.version
    if (!skips && !checkpoint.parked) return true
    const released = skips
      ? checkpointAttributes(positionAfter(await failedCommit(invocation, failure), failure.version))
      : checkpointAttributes(checkpoint, { flushed: checkpoint.flushed })
    const { rejections } = await tables.write([conditionalPut(key, checkpoint.id, randomUUID(), released)])
    return rejections.length === 0
  })
}

export async function releaseProjection(invocation: Invocation, failure: Failure, remedy: Remedy): Promise<void> {
  const { consumer, stream, version } = failure
  const readModel = invocation.model.readModels.get(consumer.name)
  if (!readModel) return
  if (remedy === 'skip') await rememberSkip(invocation, failure)
  for (const view of await liveViews(invocation, [readModel])) {
    const key = checkpointKey(view, stream)
    await untilWritten(invocation, describeStream(stream), async () => {
      const draft = new Draft(invocation, new ViewItems(invocation), view)
      const { parked, ...position } = checkpointIn(await draft.read(key), stream)
      const skips = remedy === 'skip' && position.version === version - 1
      if (skips || parked)
        await draft.edit(key, checkpointAttribute(stream, skips ? { version, clear: position.clear } : position))
      return unlessStale(() => draft.save())
    })
  }
}

/**
 * Withdraws an event from its entity for good. A load that starts before the event sees the mark on it, and a load that
 * starts after it sees the notice. So both are written in one transaction.
 */
export async function withdrawEvent(invocation: Invocation, failure: Failure): Promise<void> {
  const { stream, version } = failure
  await untilWritten(invocation, describeStream(stream), async () => {
    const item = await failedItem(invocation, failure)
    const { events } = commitIn(item)
    const offset = version - failure.commit
    if (events[offset]?.skipped) return true

    const marked = events.map((event, index) => (index === offset ? { ...event, skipped: true as const } : event))
    const mark = rewrite(item, { events: eventsText(marked) })
    const head = await readOpenHead(invocation, stream)
    return appendNotice(invocation, {
      stream,
      head,
      notice: { type: 'EventSkipped', data: { version } },
      carried: [mark],
    })
  })
}

export async function failedCommit(invocation: Invocation, failure: Failure): Promise<Commit> {
  return commitIn(await failedItem(invocation, failure))
}

async function failedItem({ tables }: Invocation, { id, stream, commit }: Failure): Promise<Item> {
  const item = await tables.get('events', slot(stream, commit))
  if (item) return item
  throw new Error(
    `The failure ${id} names version ${commit} of ${describeStream(stream)}, which the event table lacks.`,
  )
}
