import { causesOf, InvalidParameterError, PartialCommitError, TimeoutError, withCause } from '../../base/errors'
import type { WritingRun } from '../../events/notify'
import type { Invocation } from '../../runtime/runtime'
import { inScope, scopeIfAny } from '../../runtime/scope'
import type { Attempt } from '../../store/attempt'
import { before } from '../../base/clock'
import { withIds } from '../../model/values/uuid'
import { Calls } from './calls'
import type { Enter, Handling } from './handling'
import { PendingEvents } from './pending-events'
import { PendingTimers } from './pending-timers'
import type { Outcome } from './inbox'
import { type FlushOptions, Register } from './register'
import type { UnitOfWork } from './unit-of-work'

/** Calls a handler once, and commits what it has registered if all went well. */
export async function runOnce(
  invocation: Invocation,
  handling: Handling,
  unit: UnitOfWork,
  headers: Record<string, string>,
): Promise<Attempt<Outcome>> {
  const { clock, model, logger } = invocation
  const { name, origin, inbox } = handling
  const calls: Calls = new Calls(name, logger, () => scopeIfAny()?.run === own)
  const own = handlerRun(unit, calls)
  const events = new PendingEvents(model)
  const timers = new PendingTimers(invocation, origin)

  function flush({ eventList }: Register, given?: FlushOptions): Promise<void> {
    return calls.make('register.flush', true, async () => {
      const options = checkedOptions(given, unit)
      const takesTimers = eventList.length > 0 || options.key !== undefined || options.release
      // A timer's command that sets its own timer again does so as it ends.
      const batch = {
        additions: events.take(eventList.splice(0)),
        timers: takesTimers ? timers.take(inbox?.key) : [],
      }
      return unit.flush(batch, options)
    })
  }
  const register = new Register(origin.requestId, headers, flush, handling.user, handling.context, timers, {
    onEvent: (event) => events.capture(event),
    late: (method) => calls.late(method),
  })
  const enter: Enter = (handler) => withIds(() => unit.nextId(), handler)

  const [run] = await Promise.allSettled([
    before(
      clock,
      () => unit.deadline,
      inScope({ invocation, run: own }, async () => await handling.handle(register, enter)),
      () => new TimeoutError(`${name} did not finish in time. The events that it had not flushed were dropped.`),
    ),
  ])
  Object.freeze(register.eventList)
  if (handling.responseHeaders) replace(handling.responseHeaders, headers)
  try {
    await calls.end(run.status === 'fulfilled')
    await unit.close()

    // A failed read or flush fails the run even if the handler catches it, or it would commit on a false premise.
    const { halt } = unit
    if (halt && !('error' in halt)) return halt
    if (run.status === 'rejected') {
      if (halt && !(unit.hasFailedToRead && causesOf(run.reason).includes(halt.error as Error))) throw halt.error
      return await recover(handling, unit, run.reason)
    }
    if (halt) throw halt.error
    if (calls.failure) throw calls.failure

    const attempt = await unit.finish({ additions: events.take(register.eventList), timers: timers.take() }, run.value)
    if (attempt.stored && calls.failure) throw storedInPart(calls.failure)
    return attempt
  } finally {
    calls.close()
  }
}

async function recover(handling: Handling, unit: UnitOfWork, error: unknown): Promise<Attempt<Outcome>> {
  if (error instanceof TimeoutError) throw error
  const confirmed = await unit.confirmError(error)
  if (!confirmed.stored) return confirmed
  if (!handling.recover) throw error
  return unit.finish({ additions: () => [], timers: [] }, await handling.recover(error))
}

function handlerRun(unit: UnitOfWork, calls: Calls): WritingRun {
  return {
    call: (name, work, { writes = false } = {}) => calls.make(name, writes, work),
    read: (stream, guarded) => unit.read(stream, guarded),
    look: (stream, work) => unit.look(stream, work),
    sees: (types) => unit.sees(types),
    amend: (amendment) => unit.amend(amendment),
    append: (additions, origin) => unit.append(additions, origin),
    onStrayRejection: (error) => calls.onStrayRejection(error),
  }
}

function checkedOptions(given: unknown, unit: UnitOfWork): FlushOptions {
  const { key, release } = Object(given) as Record<string, unknown>
  if (key !== undefined && (typeof key !== 'string' || key === '')) {
    unit.fail(new InvalidParameterError('The key of register.flush must be a non-empty string.'))
  }
  return { key, release: release === true }
}

function storedInPart(failure: Error): Error {
  return withCause(new PartialCommitError(`${failure.message} What it had registered before is stored.`), failure)
}

function replace(target: Record<string, string>, source: Record<string, string>): void {
  for (const name of Object.keys(target)) delete target[name]
  Object.assign(target, source)
}
