import { toError } from '../../base/errors'
import type { Classes } from './classes'
import type { Codec, Json } from './codec'
import { isRecord } from './record'
import { NewerSchemaError, versionIn } from './stamp'

/** One `@toVersion` method. `from` and `to` name classes. */
export interface Migration {
  readonly method: string
  readonly from: string
  readonly to: string
  readonly run: (old: object) => unknown
}

/**
 * Reads a value of any version of its class as today's. Only a value that needs migrating costs a promise.
 * `name` is a class's name, or the one that it is stored under.
 */
export interface Schemas {
  /** The version that new values get. */
  latest(name: string): number

  /** The class that describes one version, if the code knows that version. */
  classAt(name: string, version: number): string | undefined

  /** For an event, whose version is stored beside it. */
  decode(json: Json, name: string, version: number): object | Promise<object>

  /** For an entity or a row, whose text holds its version. */
  parse(text: string, name: string): object | Promise<object>

  /** Unmigrated, as an instance of its own version's class. It runs no migration, so none can make it fail. */
  asStored(json: Json, name: string, version: number): object

  migrate(value: object, name: string, version: number): Promise<object>
}

export function createSchemas(
  migrations: ReadonlyMap<string, readonly Migration[]>,
  classes: Classes,
  codec: Codec,
): Schemas {
  const chains = new Map(migrations)
  for (const [name, chain] of migrations) chains.set(classes.storedName(name), chain)

  const latest = (name: string): number => (chains.get(name)?.length ?? 0) + 1

  const classAt = (name: string, version: number): string | undefined =>
    version === latest(name) ? name : chains.get(name)?.[version - 1]?.from

  const asStored = (json: Json, name: string, version: number): object =>
    codec.decode(json, classAt(name, version)) as object

  function decode(json: Json, name: string, version: number): object | Promise<object> {
    const known = latest(name)
    if (version > known) throw new NewerSchemaError(name, version, known)
    const value = asStored(json, name, version)
    return version === known ? value : migrate(value, name, version)
  }

  async function migrate(value: object, name: string, version: number): Promise<object> {
    const due = chains.get(name)?.slice(version - 1) ?? []
    for (const [index, { method, to, run }] of due.entries()) {
      let result: unknown
      try {
        result = await run(value)
      } catch (cause) {
        throw new Error(`${method} failed on a ${name} of version ${version + index}: ${toError(cause).message}`, {
          cause,
        })
      }
      if (!isRecord(result)) throw new Error(`${method} returned ${String(result)}. Return a ${to}.`)
      // `class ProductV2 extends Product {}` only labels a version, and must not be stored as a class of its own.
      const next = due[index + 1]?.from ?? name
      value = classes.nameOf(result) === to ? classes.revive(next, { ...result }) : classes.adopt(next, result)
    }
    return value
  }

  return {
    latest,
    classAt,
    decode,
    asStored,
    migrate,
    parse: (text, name) => decode(JSON.parse(text) as Json, name, versionIn(text)),
  }
}
