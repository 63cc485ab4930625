import {
  causesOf,
  ConflictError,
  LimitExceededError,
  OutcomeUnknownError,
  PartialCommitError,
  TimeoutError,
  toError,
  UnawaitedError,
  withCause,
} from '../../base/errors'
import { isStoreError } from '../../store/store'
import type { Handling } from './handling'

// What the sender of a command is told about what is stored, and about sending it again.

export function outrun({ name, inbox }: Handling, runs: number): Error {
  const stored = inbox?.flushed ? 'Nothing more was stored' : 'Nothing was stored'
  return new ConflictError(`Other writers kept getting ahead of ${name} (${runs} runs). ${stored}: try again.`)
}

export function overtakenAfterFlush({ name }: Handling, isResumable: boolean): Error {
  const error = new PartialCommitError(
    `An entity that ${name} read was changed after it had flushed. The flushed events are stored, and the later ones are not.`,
  )
  if (isResumable) error.resumable = true
  return error
}

/**
 * Without an inbox record, a second request would store the flushed events again. So an error after a flush must not
 * suggest a retry.
 */
export function afterFlush({ name, inbox }: Handling, thrown: unknown): unknown {
  const error = toError(thrown)
  if (inbox || error instanceof OutcomeUnknownError || error instanceof PartialCommitError) return thrown
  const isOwn = [LimitExceededError, TimeoutError, UnawaitedError].some((type) => error instanceof type)
  if (!isOwn && !causesOf(error).some(invitesResending)) return thrown

  const cause = isOwn ? error.message : 'The store was unavailable, or other writers were in the way.'
  const message =
    `${name} failed after it had flushed. The flushed events are stored, and sending it again would store them ` +
    `again. ${cause}`
  return withCause(new PartialCommitError(message), thrown)
}

function invitesResending(error: Error): boolean {
  const { code } = error as { code?: unknown }
  return isStoreError(error) || code === 'ConflictError' || code === 'UnavailableError'
}
