import { checkMigrated } from '../input'
import { InvalidParameterError, NotFoundError } from '../../base/errors'
import { eventValue } from '../../events/envelope'
import type { Timer } from '../handling/timer'
import type { Model } from '../../model/definitions'
import type { Fields } from '../../model/values/classes'
import { type Leniency, misfitsOf } from '../../model/values/misfits'
import { NewerSchemaError } from '../../model/values/stamp'

/** Why this code would misread the timer's command, if it would. Other code may read it right. */
export function whyUnreadable(model: Model, { command, misfits: known }: Timer): Error | undefined {
  const { type, schema, data } = command
  if (!model.commands.has(type)) {
    return new NotFoundError(`The app has no command ${type}. Bring it back and retry, or skip.`)
  }
  const latest = model.schemas.latest(type)
  const shape = model.schemas.classAt(type, schema)
  if (shape === undefined) return new NewerSchemaError(type, schema, latest)

  // A field that this code lacks may come from newer code, and must not be dropped. That cannot be so if this code has a
  // later version of the command, or if the first release set the timer.
  const extraFields = schema < latest ? 'all' : known ? undefined : 'dropped'
  const misfits = misfitsOf(model, shape, data, { ...excused(known), extraFields }, type)
  if (misfits.length === 0) return undefined
  return new InvalidParameterError(
    `The stored command does not fit ${shape}: ${misfits.slice(0, 10).join('; ')}. ` +
      'Deploy the code that set it, or a migration from its fields, and retry.',
  )
}

/** A fresh copy of a readable timer's command, with the fields of today's class. */
export async function commandFields(model: Model, { command, misfits: known }: Timer): Promise<Fields> {
  const value = await eventValue(model, command)
  if (command.schema < model.schemas.latest(command.type)) checkMigrated(model, command.type, value, excused(known))
  return { ...value }
}

/** The first release did not record how a command departed from its types, so any `null` may have been there then. */
function excused(known: Timer['misfits']): Leniency {
  return { known, nulls: known === undefined }
}
