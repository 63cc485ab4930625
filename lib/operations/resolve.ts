import { toHead } from '../events/consumers/backlogs'
import { clearFailure, type Failure, readFailure } from '../events/consumers/failures'
import { maxCausationDepth } from '../event-handlers/deliver'
import { react } from '../event-handlers/reactor'
import { project } from '../read-models/projections/projector'
import { liveViews } from '../read-models/catalog'
import { checkpointIn, checkpointKey } from '../read-models/checkpoint'
import type { Invocation } from '../runtime/runtime'
import { releaseTimer } from '../commands/timers/run'
import { crashErrorName } from './crashes'
import { redeliverStream } from './redeliver'
import { failedCommit, releaseHandler, releaseProjection, type Remedy, withdrawEvent } from './release'

export type Resolution =
  /** The consumer is at the head. `skipped` says whether an event was passed over on the way. */
  | { readonly outcome: 'resolved'; readonly skipped: boolean }
  /** It is parked again, on the same event or a later one. */
  | { readonly outcome: 'failed'; readonly skipped: boolean; readonly failure: Failure }
  /** The store or the time gave out before the head. The failure stays listed, and the same request finishes the work. */
  | { readonly outcome: 'unfinished' }
  /** The failure is no longer the one with the given stamp, and nothing was done. */
  | { readonly outcome: 'changed'; readonly failure: Failure }
  | { readonly outcome: 'absent' }

/** Releases a parked consumer and runs it to the head. The failure is deleted last, so a crash leaves it listed. */
export async function resolveFailure(
  invocation: Invocation,
  remedy: Remedy,
  id: string,
  stamp?: string,
): Promise<Resolution> {
  const failure = await readFailure(invocation, id)
  if (!failure) return { outcome: 'absent' }
  if (stamp !== undefined && stamp !== failure.stamp) return { outcome: 'changed', failure }

  const { kind } = failure.consumer
  if (kind === 'timer') {
    const isOver = await releaseTimer(invocation, failure.stream.id, remedy)
    return isOver ? close(invocation, failure, remedy === 'skip') : { outcome: 'unfinished' }
  }
  if (kind === 'delivery') {
    const isOver = remedy === 'skip' || (await redeliverStream(invocation, failure.stream))
    return isOver ? close(invocation, failure, remedy === 'skip') : { outcome: 'unfinished' }
  }
  if (kind === 'reducer')
    return remedy === 'skip' ? skipReducer(invocation, failure) : runOn(invocation, failure, false)
  await (kind === 'handler' ? releaseHandler : releaseProjection)(invocation, failure, remedy)
  return runOn(invocation, failure, remedy === 'skip')
}

/**
 * Skips the event that a reducer is parked on. A reducer that has been fixed runs without being released, so rows and
 * commands may have counted the event since. It is therefore withdrawn only if it still fails. If trying would kill
 * this process, it is withdrawn only if no row has it.
 */
async function skipReducer(invocation: Invocation, parked: Failure): Promise<Resolution> {
  let failure = parked
  if (parked.error.name !== crashErrorName || (await isProjected(invocation, parked))) {
    const retried = await runOn(invocation, parked, false)
    if (retried.outcome !== 'failed' || retried.failure.version !== parked.version) return retried
    failure = retried.failure
  }
  await withdrawEvent(invocation, failure)
  return runOn(invocation, failure, true)
}

async function isProjected(invocation: Invocation, { stream, version }: Failure): Promise<boolean> {
  const views = await liveViews(invocation, invocation.model.entities.get(stream.type)?.readModels ?? [])
  const items = await invocation.tables.getMany(
    'views',
    views.map((view) => checkpointKey(view, stream)),
  )
  return [...items.values()].some((item) => checkpointIn(item, stream).version >= version)
}

async function runOn(invocation: Invocation, failure: Failure, skipped: boolean): Promise<Resolution> {
  const postponed = await (failure.consumer.kind === 'handler'
    ? runHandlerOn(invocation, failure)
    : project(invocation, [toHead(failure.stream)]))
  return postponed.length > 0 ? { outcome: 'unfinished' } : close(invocation, failure, skipped)
}

async function close(invocation: Invocation, failure: Failure, skipped: boolean): Promise<Resolution> {
  const later = await clearFailure(invocation, failure)
  return later ? { outcome: 'failed', skipped, failure: later } : { outcome: 'resolved', skipped }
}

/**
 * A chain of handlers that was stopped for its depth counts from 0 again. A long chain then finishes, and a cycle is
 * stopped once more.
 */
async function runHandlerOn(invocation: Invocation, failure: Failure): Promise<readonly unknown[]> {
  const commit = await failedCommit(invocation, failure)
  const depth = commit.depth >= maxCausationDepth ? 0 : commit.depth
  const backlog = { ...toHead(failure.stream), images: new Map([[commit.version, { ...commit, depth }]]) }
  return react(invocation, [{ handlerId: failure.consumer.name, backlog }])
}
