import { runWithReceipt } from '../once'
import { Receipt } from '../receipt'
import { TraceActionTypes } from '../../model/config/tracing'
import { NotFoundError } from '../../base/errors'
import type { Handling } from '../handling/handling'
import { type CallerRequest, createCaller } from '../../runtime/caller'
import { consultErrorHooks } from '../../runtime/error-hooks'
import { invoke, type Runtime } from '../../runtime/runtime'
import type { UUID } from '../../model/values/uuid'

/** One occasion on which a scheduled command is due. */
export interface Tick {
  /** The name of the class. */
  readonly schedule: string
  /** When it was due, however late or often it is delivered. */
  readonly time: Date
}

/** A scheduled command, as hooks see it. */
export interface ScheduledCommandEnvelope {
  typeName: string
  requestID: UUID
}

/** Scheduler may retry for a day, and Lambda for six hours after that. */
const redeliveryWindow = 2 * 24 * 60 * 60_000

/** Runs a tick unless it has run. A failure is thrown, so that whoever delivered the tick can try again. */
export async function dispatchTick(
  runtime: Runtime,
  { schedule: name, time }: Tick,
  request: Pick<CallerRequest, 'requestId' | 'traceId' | 'rawContext' | 'deadline'>,
): Promise<void> {
  const { model } = runtime
  const command = model.schedules.get(name)
  if (!command) throw new NotFoundError(`The app has no scheduled command ${JSON.stringify(name.slice(0, 100))}.`)

  runtime.metrics.record('Commands')
  const caller = await createCaller(runtime, { ...request, idempotencyKey: time.toISOString() })
  const { requestId, traceId, context } = caller
  const invocation = invoke(runtime, caller.deadline)
  const handling: Handling = {
    name,
    action: TraceActionTypes.SCHEDULED_COMMAND_HANDLER,
    serializable: true,
    origin: { requestId, traceId, actor: undefined, depth: 0 },
    user: undefined,
    context,
    async handle(register, enter) {
      await enter(() => command.handle(register, { schedule: name, time: new Date(time) } satisfies Tick))
    },
    async recover(thrown) {
      const error = await consultErrorHooks(invocation, 'onScheduledCommandHandlerError', thrown, () => [
        { typeName: name, requestID: requestId } satisfies ScheduledCommandEnvelope,
        { class: model.classes.classOf(name) },
      ])
      if (error) throw error
    },
  }
  const scope = { name: 'schedule', window: redeliveryWindow }
  await runWithReceipt(invocation, handling, new Receipt(invocation, caller, { name, input: {} }, scope))
}
