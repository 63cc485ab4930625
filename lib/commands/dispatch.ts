import { authorize } from '../auth/authorize'
import type { UserEnvelope } from '../auth/user'
import { NotFoundError } from '../errors/errors'
import type { Actor } from '../events/commit'
import type { Outcome } from '../handling/progress'
import { type Handling, runHandler } from '../handling/run'
import type { Caller } from '../runtime/caller'
import { invoke, type Runtime } from '../runtime/runtime'
import { inScope } from '../runtime/scope'
import { readInput } from '../values/input'

export interface CommandRequest {
  readonly name: string
  readonly input: unknown
}

/** The one way in for a command, whatever its transport. A handler that returns nothing answers `true`. */
export async function dispatchCommand(runtime: Runtime, caller: Caller, request: CommandRequest): Promise<Outcome> {
  const { model } = runtime
  const { name } = request
  const command = model.commands.get(name)
  if (!command) throw new NotFoundError(`The app has no command ${JSON.stringify(name.slice(0, 100))}.`)

  const invocation = invoke(runtime, caller.deadline)
  const input = (): Record<string, unknown> => readInput(model, name, request.input)
  // Roles are checked before the input is, so that a stranger learns nothing about a command.
  await inScope({ invocation }, () =>
    authorize(command, caller.user, typeof command.policy === 'function' ? input() : {}),
  )

  const handling: Handling = {
    name,
    serializable: command.serializable,
    origin: { requestId: caller.requestId, traceId: caller.traceId, actor: actorOf(caller.user), depth: 0 },
    user: caller.user,
    context: caller.context,
    responseHeaders: caller.responseHeaders,
    async handle(register) {
      // Each run gets a command of its own, since the one before may have changed its.
      const result = await command.handle(model.classes.construct(name, input()), register)
      return command.result.kind === 'void' ? true : result
    },
  }
  return (await runHandler(invocation, handling)) as Outcome
}

function actorOf(user: UserEnvelope | undefined): Actor | undefined {
  return user && { id: user.id, username: user.username, roles: user.roles }
}
