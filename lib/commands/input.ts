import { InvalidParameterError } from '../base/errors'
import type { Model } from '../model/definitions'
import type { Fields } from '../model/values/classes'
import { readInput, UnknownInputError } from '../model/values/input'
import { UnstorableValueError } from '../model/values/codec'
import { type Leniency, misfitsOf } from '../model/values/misfits'

export interface Input {
  /** A fresh, checked copy, with the fields of today's class. */
  readonly read: () => Promise<Fields>
  readonly instantiate: (fields: Fields) => object
}

/** Input for an earlier version of a command is checked against that version's class, and then migrated. */
export function commandInput(model: Model, name: string, input: unknown, given: number | undefined): Input {
  const { schemas, classes } = model
  const latest = schemas.latest(name)
  const version = given ?? latest
  return {
    async read() {
      if (version === latest) return readInput(model, name, input)
      const old = schemas.classAt(name, version)
      if (old === undefined) {
        throw new InvalidParameterError(`${name} has no version ${version}. Its latest is ${latest}.`)
      }
      const migrated = await schemas.migrate(classes.construct(old, readInput(model, old, input)), name, version)
      checkMigrated(model, name, migrated, { isInput: true })
      return { ...migrated }
    },
    // What a migration returns has been through a constructor already.
    instantiate: (fields) => (version === latest ? classes.construct(name, fields) : classes.revive(name, fields)),
  }
}

/** Throws unless what a migration returned fits today's class. It may keep fields of the older version. */
export function checkMigrated(model: Model, name: string, value: object, leniency: Leniency): void {
  let misfits: string[] = []
  try {
    misfits = misfitsOf(model, name, model.codec.encode(value, name), { ...leniency, extraFields: 'all' })
  } catch (error) {
    // A command that runs at once may hold what cannot be stored, such as a class with #private members.
    if (!(leniency.isInput && error instanceof UnstorableValueError)) throw error
  }
  if (misfits.length > 0)
    throw new InvalidParameterError(`After its migration, ${misfits.join('; ')}. Fix the migration.`)
}

/** Whether the input names a command, a version, a field or a member that this code lacks. */
export function isUnknownInput(model: Model, name: string, input: unknown, given: number | undefined): boolean {
  const latest = model.schemas.latest(name)
  const version = given ?? latest
  if (!model.commands.has(name) || version > latest) return true
  try {
    const shape = model.schemas.classAt(name, version)
    if (shape !== undefined) readInput(model, shape, input)
    return false
  } catch (error) {
    return error instanceof UnknownInputError
  }
}
