import { createHash } from 'node:crypto'
import type { Consumer } from '../events/consumers/failures'
import type { Model } from '../model/definitions'

/** One call of the app's code, named so that another process can know it again. */
export interface Call {
  readonly code: string
  /** A hash of what the code was given. */
  readonly input: string
}

/** Runs a call that is allowed, and may record it first. */
export type Witness = (call: () => Call, run: () => unknown) => unknown

export const crashErrorName = 'CrashError'

/** A single crash may have had another cause. */
const crashesPerCall = 2

/** Each crash costs a quarter of an hour, so code that dies on every event is not tried on each of them. */
const crashesPerCode = 4

class CrashError extends Error {
  override readonly name = crashErrorName
}

/**
 * The model with its reducers, projections and handlers behind a guard. A call that keeps killing its process
 * throws instead of running, so it is parked like any other failure, and at the very event and row.
 */
export function guardModel(model: Model, crashes: readonly Call[], witness: Witness = (_, run) => run()): Model {
  function guard<Code extends (...given: never[]) => unknown>(kind: Consumer['kind'], code: string, run: Code): Code {
    const own = crashes.filter((crash) => crash.code === code)
    const guarded = (...given: never[]): unknown => {
      // A shared row changes between attempts, so of a projection's arguments only the entity and the row's id count.
      const telling = given.filter((value, index) => index === 0 || kind === 'reducer' || typeof value === 'string')
      const call = (): Call => ({ code, input: fingerprint(model, telling) })
      const { input } = own.length > 0 ? call() : { input: undefined }
      if (own.filter((crash) => crash.input === input).length >= crashesPerCall) {
        throw new CrashError(`${code} hung or ran out of memory on this event, and its process died. Fix it, or skip.`)
      }
      // A reducer also runs on old events, and those must not be blamed for the crash.
      if (kind !== 'reducer' && own.length >= crashesPerCode) {
        throw new CrashError(
          `${code} was not run, since it kept killing its process on other events. Fix it and retry.`,
        )
      }
      return witness(call, () => run(...given))
    }
    return guarded as Code
  }

  const readModels = mapValues(model.readModels, (readModel) => ({
    ...readModel,
    projections: mapValues(readModel.projections, (projections) =>
      projections.map((projection) => ({
        ...projection,
        project: guard('projection', `${readModel.name}.${projection.method}`, projection.project),
      })),
    ),
  }))
  const entities = mapValues(model.entities, (entity) => ({
    ...entity,
    readModels: entity.readModels.flatMap(({ name }) => readModels.get(name) ?? []),
    reducers: mapValues(entity.reducers, (reducer) => ({
      ...reducer,
      reduce: guard('reducer', `${entity.name}.${reducer.method}`, reducer.reduce),
    })),
  }))
  const handlers = mapValues(model.handlers, (handler) => ({
    ...handler,
    handle: guard('handler', `${handler.name}.handle`, handler.handle),
  }))
  return { ...model, readModels, entities, handlers }
}

function fingerprint({ codec }: Model, values: readonly unknown[]): string {
  const hash = createHash('sha256')
  for (const value of values) {
    try {
      hash.update(codec.stringify(value ?? null, 'input'))
    } catch {
      // Between two events of a commit, an entity may hold what cannot be stored. The other values must tell it apart.
      hash.update('?')
    }
  }
  return hash.digest('hex').slice(0, 20)
}

function mapValues<Value>(map: ReadonlyMap<string, Value>, change: (value: Value) => Value): Map<string, Value> {
  return new Map([...map].map(([key, value]) => [key, change(value)]))
}
