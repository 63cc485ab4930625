import { authorize } from '../model/auth/authorize'
import { NotFoundError } from '../base/errors'
import type { CommandDefinition } from '../model/definitions'
import type { Caller } from '../runtime/caller'
import type { Invocation } from '../runtime/runtime'
import { inScope } from '../runtime/scope'
import { commandInput, type Input } from './input'
import type { Operation } from './receipt'

/** A command that may run, and its input. */
export interface Admitted extends Input {
  readonly command: CommandDefinition
}

/** Throws unless the app has the command, the caller may send it, and the input fits. No hook or handler runs. */
export async function admitCommand(invocation: Invocation, { user }: Caller, request: Operation): Promise<Admitted> {
  const { model } = invocation
  const { name } = request
  const command = model.commands.get(name)
  if (!command) throw new NotFoundError(`The app has no command ${JSON.stringify(name.slice(0, 100))}.`)

  const { read, instantiate } = commandInput(model, name, request.input, request.version)
  // Roles are checked before the input is, so that a stranger learns nothing about a command.
  await inScope({ invocation }, async () =>
    authorize(command, user, typeof command.policy === 'function' ? await read() : {}),
  )
  // Each run gets a fresh copy of the input, since the run before may have changed its copy. The first is read here, so
  // bad input is refused before any run.
  const unused = [await read()]
  return { command, read: async () => unused.pop() ?? read(), instantiate }
}
