import { InvalidParameterError } from '../errors/errors'
import type { Model } from '../model/definitions'
import type { Fields } from '../values/classes'
import { readInput } from '../values/input'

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
      return { ...(await schemas.migrate(classes.construct(old, readInput(model, old, input)), name, version)) }
    },
    // What a migration returns has been through a constructor already.
    instantiate: (fields) => (version === latest ? classes.construct(name, fields) : classes.revive(name, fields)),
  }
}
