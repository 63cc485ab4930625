import { awaitDeploy, AwaitingDeploy } from '../consumers/postponement'
import { toError, VarveError } from '../../base/errors'
import type { Commit } from '../commit'
import { eventAt, eventEnvelope } from '../envelope'
import { describeStream } from '../../store/stream'
import { ReducerAction } from '../../model/actions'
import { consultErrorHooks } from '../../runtime/error-hooks'
import { type Invocation, mayBeDeploying } from '../../runtime/runtime'
import { inTime } from '../../runtime/time-limit'
import { isPromise } from '../../base/clock'

/** An entity cannot be built past one of its events. */
export class ReducerError extends VarveError {
  constructor(
    readonly commit: Commit,
    readonly version: number,
    override readonly cause: Error,
    /** The entity that the reducer was given. */
    readonly entity?: object,
  ) {
    const { type } = eventAt(commit, version)
    super(`${describeStream(commit.stream)} cannot be loaded: reducing ${type} at version ${version} failed.`)
  }
}

/** The entity after an event or a migration, or nothing if the reducer skips it. Only async code costs a promise. */
export function applyEvent(
  invocation: Invocation,
  commit: Commit,
  version: number,
  entity: object | undefined,
): object | undefined | Promise<object | undefined> {
  return (eventAt(commit, version).kind ? migratedState : reduce)(invocation, commit, version, entity)
}

async function migratedState(
  invocation: Invocation,
  commit: Commit,
  version: number,
  entity?: object,
): Promise<object> {
  const { type } = commit.stream
  try {
    return await inTime(invocation, `The migration of ${type}`, payload(invocation, commit, version, type))
  } catch (error) {
    throw new ReducerError(commit, version, toError(error), entity)
  }
}

/** What an event holds, as today's version of the class `name`. */
function payload(invocation: Invocation, commit: Commit, version: number, name: string): object | Promise<object> {
  const { schemas } = invocation.model
  const { schema, data } = eventAt(commit, version)
  if (schema > schemas.latest(name)) awaitDeploy(invocation, commit, `version ${schema} of ${name}`)
  return schemas.decode(data, name, schema)
}

/** The entity after one event, or nothing if the reducer skips it. */
function reduce(
  invocation: Invocation,
  commit: Commit,
  version: number,
  entity: object | undefined,
): object | undefined | Promise<object | undefined> {
  const { model } = invocation
  const { type } = eventAt(commit, version)
  const name = commit.stream.type
  const reducer = model.entities.get(name)?.reducers.get(type)
  if (!reducer) return meetUnknown(invocation, commit, version)

  const fail = (error: unknown): never => {
    throw new ReducerError(commit, version, toError(error), entity)
  }
  const accept = (result: unknown): object | undefined => {
    if (result === ReducerAction.Skip) return undefined
    if (typeof result === 'object' && result !== null) return model.classes.adopt(name, result)
    throw new Error(`${name}.${reducer.method} returned ${String(result)}. Return the entity, or ReducerAction.Skip.`)
  }
  try {
    const event = payload(invocation, commit, version, type)
    const result =
      event instanceof Promise
        ? event.then((migrated: object) => reducer.reduce(migrated, entity))
        : reducer.reduce(event, entity)
    return isPromise(result)
      ? inTime(invocation, `${name}.${reducer.method}`, result).then(accept).catch(fail)
      : accept(result)
  } catch (error) {
    return fail(error)
  }
}

/**
 * Handles an event that has no reducer. Only `onEventError` can have it skipped, and not while a deploy may be about to
 * bring the reducer. Until then the error's cause makes background work wait, and a client's request fails as it would
 * for any failed reducer.
 */
async function meetUnknown(invocation: Invocation, commit: Commit, version: number): Promise<undefined> {
  const { model } = invocation
  const { type } = eventAt(commit, version)
  const error = new Error(
    `${commit.stream.type} has no reducer for the stored event ${type}. Add one with @reduces(${type}).`,
  )
  const verdict = mayBeDeploying(invocation, commit.at)
    ? new AwaitingDeploy(`a reducer for ${type}`, { cause: error })
    : await consultErrorHooks(invocation, 'onEventError', error, () => [eventEnvelope(model, commit, version)])
  if (verdict || !model.errorHooks.onEventError) throw new ReducerError(commit, version, verdict ?? error)
  return undefined
}
