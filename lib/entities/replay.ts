import { awaitDeploy } from '../consumers/postponement'
import { toError, VarveError } from '../errors/errors'
import { isRemoval, type Notice, noticeIn } from '../events/amendments'
import { type Commit, headAfter } from '../events/commit'
import { eventAt, eventEnvelope } from '../events/envelope'
import { readCommits } from '../events/log'
import { describeStream, type Head, type Stream } from '../events/stream'
import { ReducerAction } from '../model/actions'
import { consultErrorHooks } from '../runtime/error-hooks'
import { type Invocation, mayBeDeploying } from '../runtime/runtime'
import { isPromise } from '../time/clock'
import { versionIn } from '../values/stamp'
import { emptySnapshot, type Snapshot } from './snapshots'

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

export interface Replay {
  readonly stream: Stream
  readonly base: Snapshot
  /** The commits after `base`. */
  readonly commits: AsyncIterable<Commit>
  /** The commits from the first on, should a notice void the work so far. By default, all of the stream's. */
  readonly fromStart?: () => AsyncIterable<Commit>
  /**
   * Called once for each event, in order. `encode` gives the entity after it, or for a removal, before it.
   * It is absent if there is nothing to project.
   */
  readonly onEvent?: (version: number, commit: Commit, encode: (() => string) | undefined) => void
  /** Asked after each commit whether to stop there. */
  readonly enough?: () => boolean
}

/** Folds commits into an entity. Commands, projections and rebuilds all come through here, so they agree. */
export async function replay(invocation: Invocation, request: Replay): Promise<Snapshot> {
  const { stream, onEvent, enough } = request
  const { codec, schemas } = invocation.model
  const withdrawn = new Set<number>()
  let { base, commits } = request
  let reported = base.version
  const fromStart = (): AsyncIterable<Commit> => request.fromStart?.() ?? readCommits(invocation, stream, 1)

  if (base.data !== undefined && versionIn(base.data) !== schemas.latest(stream.type)) {
    const data = await migrateSnapshot(invocation, stream, base.data)
    if (data === undefined) [base, commits] = [emptySnapshot, fromStart()]
    else base = { ...base, data }
  }

  restart: for (;;) {
    let entity = base.data === undefined ? undefined : (codec.parse(base.data, stream.type) as object)
    let head: Head = base
    let { anchor } = base
    let encode = (): string | undefined => base.data

    for await (const commit of commits) {
      for (const [offset, event] of commit.events.entries()) {
        const version = commit.version + offset
        if (event.skipped || event.redacted) withdrawn.add(version)

        const notice = noticeIn(event)
        if (isRemoval(notice) && version > reported) {
          onEvent?.((reported = version), commit, entity && encoder(invocation, commit, version, entity))
        }
        if (notice?.type === 'EntityErased') [entity, encode] = [undefined, () => undefined]

        const target =
          notice?.type === 'EventSkipped' || notice?.type === 'EventDeleted' ? notice.data.version : undefined
        if (target !== undefined && !withdrawn.has(target)) {
          // The entity so far may include that event, and a reducer cannot be run backwards.
          withdrawn.add(target)
          base = emptySnapshot
          commits = fromStart()
          continue restart
        }

        let next: object | undefined | Promise<object | undefined>
        if (notice) next = stateAfter(invocation, commit, version, notice, entity)
        else if (!event.kind && !withdrawn.has(version)) next = reduce(invocation, commit, version, entity)
        if (next instanceof Promise) next = await next
        const encodeNext = next && encoder(invocation, commit, version, next)
        entity = next ?? entity
        encode = encodeNext ?? encode
        if (version > reported) onEvent?.((reported = version), commit, encodeNext)
      }
      head = headAfter(commit)
      anchor = { version: commit.version, id: commit.id }
      if (head.version >= reported && enough?.()) break
    }
    return { version: head.version, epoch: head.epoch, data: encode(), storedAt: base.storedAt, anchor }
  }
}

/** Nothing if it is newer than the code, or its migration fails: a snapshot is a cache, and the events still hold. */
async function migrateSnapshot(
  { model, logger }: Invocation,
  stream: Stream,
  data: string,
): Promise<string | undefined> {
  try {
    return model.codec.stringify(await model.schemas.parse(data, stream.type), stream.type)
  } catch (error) {
    logger.warn(`The snapshot of ${describeStream(stream)} cannot be used, so its events are reduced again`, error)
    return undefined
  }
}

/** What an event holds, as today's version of the class `name`. */
function payload(invocation: Invocation, commit: Commit, version: number, name: string): object | Promise<object> {
  const { schemas } = invocation.model
  const { schema, data } = eventAt(commit, version)
  if (schema > schemas.latest(name)) awaitDeploy(invocation, commit, `version ${schema} of ${name}`)
  return schemas.decode(data, name, schema)
}

/** The entity that a notice has the projections see, if any. */
async function stateAfter(
  invocation: Invocation,
  commit: Commit,
  version: number,
  notice: Notice,
  entity: object | undefined,
): Promise<object | undefined> {
  if (notice.type !== 'EntityMigrated') return notice.type === 'EntityTouched' ? entity : undefined
  try {
    return await payload(invocation, commit, version, commit.stream.type)
  } catch (error) {
    throw new ReducerError(commit, version, toError(error), entity)
  }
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
    return isPromise(result) ? Promise.resolve(result).then(accept).catch(fail) : accept(result)
  } catch (error) {
    return fail(error)
  }
}

/** Only `onEventError` can have an event passed over, and not while newer code may be on its way to reduce it. */
async function meetUnknown(invocation: Invocation, commit: Commit, version: number): Promise<undefined> {
  const { model } = invocation
  const { type } = eventAt(commit, version)
  const error = new Error(
    `${commit.stream.type} has no reducer for the stored event ${type}. Add one with @reduces(${type}).`,
  )
  const verdict = mayBeDeploying(invocation, commit.at)
    ? error
    : await consultErrorHooks(invocation, 'onEventError', error, () => [eventEnvelope(model, commit, version)])
  if (verdict || !model.errorHooks.onEventError) throw new ReducerError(commit, version, verdict ?? error)
  return undefined
}

function encoder({ model }: Invocation, commit: Commit, version: number, entity: object): () => string {
  return () => {
    try {
      return model.codec.stringify(entity, commit.stream.type)
    } catch (error) {
      throw new ReducerError(commit, version, toError(error))
    }
  }
}
