import type { UserEnvelope } from '../auth/user'
import type { TraceActionTypes } from '../config/tracing'
import { ConflictError, PartialCommitError, TimeoutError } from '../errors/errors'
import type { Origin } from '../events/commit'
import type { ContextEnvelope } from '../runtime/caller'
import type { Invocation } from '../runtime/runtime'
import { inScope } from '../runtime/scope'
import { forRequest } from '../telemetry/request'
import { traced } from '../telemetry/tracing'
import { before } from '../time/clock'
import { Retry } from '../time/retry'
import { PendingTimers } from './pending-timers'
import type { Outcome, Progress } from './progress'
import { Register } from './register'
import { Turn } from './turns'
import { Refused, Unit } from './unit'

/** A command or an event handler, ready to run. */
export interface Handling {
  readonly name: string
  /** What it is traced as. */
  readonly action: TraceActionTypes
  readonly serializable: boolean
  readonly origin: Origin
  readonly user: UserEnvelope | undefined
  readonly context?: ContextEnvelope
  /** Left as the handler's last run edited them. */
  readonly responseHeaders?: Record<string, string>
  readonly progress?: Progress
  /** How long one run may take, in milliseconds, if that is before the invocation's deadline. */
  readonly timeout?: number
  readonly handle: (register: Register) => unknown
  /** Gets what the handler threw, once that is final. If it returns, that is the result, without the unflushed events. */
  readonly recover?: (error: unknown) => Promise<unknown>
}

/**
 * Runs a handler and commits its events, again if what it read has changed by then.
 * `superseded` means that another run has moved `progress`: read it again.
 */
export function runHandler(invocation: Invocation, handling: Handling): Promise<Outcome | 'superseded'> {
  const { name, action, origin } = handling
  return forRequest(origin, () =>
    traced(invocation, action, { className: name, methodName: 'handle' }, async () => {
      const outcome = await runUntilCommitted(invocation, handling)
      if (outcome !== 'superseded') invocation.logger.debug(`${name} is done`, outcome.positions)
      return outcome
    }),
  )
}

async function runUntilCommitted(invocation: Invocation, handling: Handling): Promise<Outcome | 'superseded'> {
  const retry = new Retry(invocation, invocation.config.conflictAttempts)
  // Held from a first commit through the reruns, so that this process's other writers cannot overtake again.
  const turn = new Turn(invocation)
  const headers = { ...handling.responseHeaders }
  try {
    for (;;) {
      const unit = new Unit(invocation, handling.origin, turn, handling.progress)
      try {
        return await runOnce(invocation, handling, unit, { ...headers })
      } catch (error) {
        if (!(error instanceof Refused)) throw error
        if (error.reason === 'superseded') return 'superseded'
        if (unit.stored) throw partlyStored(handling)
        invocation.metrics.record('Conflicts')
        const again = handling.serializable && (await retry.again({ wait: error.reason === 'conflict' }))
        if (!again) throw outrun(handling, retry.attempt)
      }
    }
  } finally {
    turn.release()
  }
}

async function runOnce(
  invocation: Invocation,
  handling: Handling,
  unit: Unit,
  headers: Record<string, string>,
): Promise<Outcome> {
  const { clock, deadline } = invocation
  const timers = new PendingTimers(invocation, handling.origin)
  // A failed flush fails the run even if the handler catches it, or later events would be stored without its.
  let flushes = Promise.resolve()
  const flush = ({ eventList }: Register): Promise<void> => {
    if (Object.isFrozen(eventList))
      return Promise.reject(new Error('register.flush was called after its handler had ended.'))
    const events = eventList.splice(0)
    // A timer's command that sets its own timer again does so as it ends.
    const timed = events.length > 0 ? timers.take(handling.progress?.key) : []
    flushes = flushes.then(() => unit.flush(events, timed))
    flushes.catch(() => undefined)
    return flushes
  }
  const register = new Register(handling.origin.requestId, headers, flush, handling.user, handling.context, timers)
  const readTracked = handling.serializable ? (type: string, id: string) => unit.read({ type, id }) : undefined

  const [run] = await Promise.allSettled([
    before(
      clock,
      Math.min(deadline, clock.now() + (handling.timeout ?? Infinity)),
      inScope(
        { invocation, readTracked, untrack: (stream) => unit.untrack(stream) },
        async () => await handling.handle(register),
      ),
      () =>
        new TimeoutError(`${handling.name} did not finish in time. The events that it had not flushed were dropped.`),
    ),
  ])
  Object.freeze(register.eventList)
  if (handling.responseHeaders) replace(handling.responseHeaders, headers)
  await flushes

  if (run.status === 'fulfilled') return unit.finish(register.eventList, run.value, timers.take())
  if (run.reason instanceof TimeoutError) throw run.reason
  await unit.checkError(run.reason)
  if (!handling.recover) throw run.reason
  return unit.finish([], await handling.recover(run.reason))
}

function replace(target: Record<string, string>, source: Record<string, string>): void {
  for (const name of Object.keys(target)) delete target[name]
  Object.assign(target, source)
}

function outrun({ name }: Handling, attempts: number): Error {
  return new ConflictError(
    `Other writers kept getting ahead of ${name} (${attempts} runs). Nothing was stored: try again.`,
  )
}

function partlyStored({ name }: Handling): Error {
  return new PartialCommitError(
    `An entity that ${name} read was changed after it had flushed. The flushed events are stored, and the later ones are not.`,
  )
}
