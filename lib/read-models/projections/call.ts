import type { ProjectionCall } from '../../model/config/projections'
import type { GaveUp } from '../../events/consumers/attempts'
import { awaitDeploy, AwaitingDeploy } from '../../events/consumers/postponement'
import { LimitExceededError } from '../../base/errors'
import { kilobytes } from '../../events/commit-limits'
import { eventEnvelope } from '../../events/envelope'
import { ProjectionAction, ProjectionInfoReason } from '../../model/actions'
import type { Projection } from '../../model/definitions'
import { markConsulted } from '../consulted'
import { isShared, maxValueKeyBytes, valueKey } from '../value-key'
import { rowKey, sequenceOf, type View } from '../view'
import { consultErrorHooks } from '../../runtime/error-hooks'
import type { Invocation } from '../../runtime/runtime'
import { inScope } from '../../runtime/scope'
import { inTime } from '../../runtime/time-limit'
import { checkedId } from '../../store/keys'
import { storeLimits } from '../../store/limits'
import type { Key } from '../../store/store'
import { isPromise } from '../../base/clock'
import { NewerSchemaError, versionIn } from '../../model/values/stamp'
import type { Step } from './history'
import type { Target } from './joins'

/** Leaves room in the item for its key and its checkpoints. */
const maxRowBytes = storeLimits.itemBytes - 8192

export interface Call {
  readonly view: View
  readonly projection: Projection
  readonly step: Step
  readonly entity: object
  /** Absent when a filter matched no row. */
  readonly target: Target | undefined
  readonly passesId: boolean
  /** Has the un-projection run. */
  readonly removal?: boolean
  /** The projection has just thrown for the same row. */
  readonly isRetry?: boolean
  readonly data: string | undefined
}

/** A row as a projection leaves it. Without `data`, it is deleted. */
export interface RowChange {
  readonly key: Key
  readonly data: string | undefined
}

/** Runs a projection on its own copy of a row, so that one that throws halfway leaves no trace. */
export async function callProjection(invocation: Invocation, call: Call): Promise<RowChange | undefined> {
  const { model, config } = invocation
  const { view, projection, entity, target } = call
  const id = target?.id
  const { name } = view.readModel
  const method = `${name}.${projection.method}`
  const row = await currentRow(invocation, call)

  const code = (call.removal && projection.unProject) || projection.project
  const info = { reason: call.removal ? ProjectionInfoReason.ENTITY_DELETED : ProjectionInfoReason.ENTITY_PROJECTED }
  const project = (): unknown => (call.passesId ? code(entity, id, row, info) : code(entity, row, info))
  const consults = (types: Iterable<string>): Promise<void> => markConsulted(invocation, view, types)
  const { filling: job, number } = view.generation
  const projecting = { readModel: name, number, job }
  const reading = view.readModel.looksUp.length > 0 ? { ...invocation, projecting } : invocation
  const asOf = job !== undefined || view.replaying ? { at: call.step.commit.at, isRetry: call.isRetry } : undefined
  let result = inScope({ invocation: reading, consults, asOf }, () =>
    config.aroundProjection ? config.aroundProjection(project, describeCall(call, row)) : project(),
  )
  if (isPromise(result)) result = await inTime(invocation, method, result)

  if (result === ProjectionAction.Skip) return undefined
  if (result === ProjectionAction.Delete) return target && { key: target.key, data: undefined }
  if (typeof result !== 'object' || result === null) {
    throw new Error(`${method} returned ${String(result)}. Return the row, or a ProjectionAction.`)
  }

  const given: unknown = Reflect.get(result, 'id')
  const rowId = checkedId(given ?? id, `The id of the row that ${method} returned`)
  if (id !== undefined && rowId !== id) {
    throw new Error(
      `${method} was called for the row "${id}", and returned one with the id "${rowId}". Keep the joined id.`,
    )
  }
  const sequence = sequenceOf(view, result)
  if (sequence === null || (sequence !== undefined && isShared(valueKey(sequence)))) {
    throw new Error(
      `${method} returned a row whose ${view.generation.sequence} cannot be part of its key, as @sequencedBy needs. ` +
        `Give it a number, a Date, or text of less than ${maxValueKeyBytes - 1} bytes.`,
    )
  }
  const data = model.codec.stringify(model.classes.adopt(name, given === undefined ? { ...result, id } : result), name)
  if (data.length * 3 > maxRowBytes && Buffer.byteLength(data) > maxRowBytes) {
    throw new LimitExceededError(
      `The row ${name} "${rowId}" would take ${kilobytes(Buffer.byteLength(data))}, and the limit is ` +
        `${kilobytes(maxRowBytes)}. Give what grows rows of its own.`,
    )
  }
  return { key: rowKey(view, rowId, sequence), data }
}

function describeCall({ view: { readModel }, projection, entity, step }: Call, row?: object): ProjectionCall {
  const { stream, at } = step.commit
  const { name, schema } = readModel
  const source = { entityName: stream.type, entityId: stream.id, entity, at }
  return { readModel: name, method: projection.method, schemaVersion: schema, row, ...source }
}

/** Code that is older than a row or its generation must write neither: its index entries would be of the wrong version. */
function currentRow(
  invocation: Invocation,
  { view: { readModel, generation }, step, data }: Pick<Call, 'view' | 'step' | 'data'>,
): object | undefined | Promise<object> {
  const { model } = invocation
  const { name, schema } = readModel
  const stored = Math.max(generation.schema ?? 1, data === undefined ? 1 : versionIn(data))
  if (stored <= schema) {
    const row = data === undefined ? undefined : model.schemas.parse(data, name)
    return isPromise(row) ? inTime(invocation, `The migration of ${name}`, row) : row
  }
  // The catalog says when the later code began to write. Once that is long enough ago, this code passes the view over.
  if (generation.rowSchema && generation.rowSchema.version > schema) {
    throw new AwaitingDeploy(`version ${stored} of ${name}`)
  }
  awaitDeploy(invocation, step.commit, `version ${stored} of ${name}`)
  throw new NewerSchemaError(name, stored, schema)
}

/** The failure to park, unless the app's error hooks ignore it. */
export async function consultProjectionHook(
  invocation: Invocation,
  gaveUp: GaveUp,
  { view, projection, step, entity, data }: Omit<Call, 'target' | 'passesId'>,
): Promise<GaveUp | undefined> {
  const { model } = invocation
  const { name } = view.readModel
  let row: object | undefined
  try {
    row = await currentRow(invocation, { view, step, data })
  } catch {
    // The projection never ran, so this is not a failure that its hook may ignore.
    return gaveUp
  }
  const error = await consultErrorHooks(invocation, 'onProjectionError', gaveUp.error, () => [
    { ...eventEnvelope(model, step.commit, step.version), typeName: step.commit.stream.type, value: entity },
    { class: model.classes.classOf(name), methodName: projection.method, joinKey: projection.join },
    entity,
    row,
  ])
  return error && { ...gaveUp, error }
}
