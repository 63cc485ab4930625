import { applyBeforeHooks } from '../model/auth/before'
import type { UserEnvelope } from '../model/auth/user'
import { TraceActionTypes } from '../model/config/tracing'
import { toError } from '../base/errors'
import type { Actor } from '../events/commit'
import type { Outcome } from './handling/inbox'
import type { Handling } from './handling/handling'
import { runHandler } from './handling/run'
import type { CommandInput } from '../model/declarations'
import { type Caller, type ContextEnvelope, invokeFor } from '../runtime/caller'
import { consultErrorHooks } from '../runtime/error-hooks'
import type { Invocation, Runtime } from '../runtime/runtime'
import type { UUID } from '../model/values/uuid'
import { admitCommand, type Admitted } from './admit'
import { runWithReceipt } from './once'
import { type Operation, Receipt } from './receipt'

/** A command, as hooks see it. */
export interface CommandEnvelope {
  typeName: string
  value: CommandInput
  requestID: UUID
  currentUser?: UserEnvelope
  context: ContextEnvelope
}

/** The one way in for a command, whatever its transport. A handler that returns nothing answers `true`. */
export async function dispatchCommand(runtime: Runtime, caller: Caller, request: Operation): Promise<Outcome> {
  runtime.metrics.record('Commands')
  const invocation = invokeFor(runtime, caller)
  const handling = commandHandling(invocation, caller, await admitCommand(invocation, caller, request))
  if (caller.idempotencyKey !== undefined) {
    return runWithReceipt(invocation, handling, new Receipt(invocation, caller, request))
  }
  // Without an inbox record, there is nothing for another run to supersede.
  return ((await runHandler(invocation, handling)) as { value: Outcome }).value
}

/** A command that has been let in, with its hooks around it. */
export function commandHandling(
  invocation: Invocation,
  caller: Caller,
  { command, read, instantiate }: Admitted,
): Handling {
  const { model, config } = invocation
  const { name } = command
  return {
    name,
    action: TraceActionTypes.COMMAND_HANDLER,
    serializable: command.serializable,
    origin: {
      requestId: caller.requestId,
      traceId: caller.traceId,
      actor: actorOf(caller.user, config.storedClaims),
      depth: 0,
    },
    user: caller.user,
    context: caller.context,
    responseHeaders: caller.responseHeaders,
    async handle(register, enter) {
      const fields = await applyBeforeHooks(command, await read(), caller.user)
      const result = await enter(() => command.handle(instantiate(fields), register))
      return command.result.kind === 'void' ? true : result
    },
    async recover(thrown) {
      const { user: currentUser, requestId: requestID, context } = caller
      if (!model.errorHooks.onCommandHandlerError && !model.errorHooks.onError) throw toError(thrown)
      const value = await read()
      const error = await consultErrorHooks(invocation, 'onCommandHandlerError', thrown, () => [
        { typeName: name, value, requestID, currentUser, context } satisfies CommandEnvelope,
        { class: model.classes.classOf(name) },
      ])
      if (error) throw error
      return command.result.kind === 'void' ? true : undefined
    },
  }
}

export function actorOf(user: UserEnvelope | undefined, storedClaims: readonly string[]): Actor | undefined {
  if (!user) return undefined
  const claims = storedClaims
    .filter((name) => Object.hasOwn(user.claims, name))
    .map((name) => [name, user.claims[name]] as const)
  const { id, username, roles } = user
  return { id, username, roles, ...(claims.length > 0 && { claims: Object.fromEntries(claims) }) }
}
