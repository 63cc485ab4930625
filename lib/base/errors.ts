/**
 * Extend this for an error whose message is meant for the client. Its `code` reaches the client as `extensions.code`,
 * and is the class's name unless one is given.
 *
 * @example
 * class InsufficientFunds extends VarveError {}
 * throw new InsufficientFunds('The balance is 20')
 */
export class VarveError extends Error {
  readonly code: string

  constructor(
    message: string,
    code?: string,
    readonly data?: unknown,
  ) {
    super(message)
    this.name = new.target.name
    this.code = code ?? new.target.name
  }
}

/**
 * A value is not acceptable. The message should name it.
 *
 * @example
 * if (amount <= 0) throw new InvalidParameterError('The amount must be more than 0.')
 */
export class InvalidParameterError extends VarveError {}

/**
 * The token is bad, or the user may not do what they asked for.
 *
 * @example
 * if (register.currentUser?.id !== customerId) throw new NotAuthorizedError('This is not your account.')
 */
export class NotAuthorizedError extends VarveError {}

/**
 * The request names something that is not there.
 *
 * @example
 * if (!(await Varve.entity(Account, accountId))) throw new NotFoundError(`There is no account ${accountId}.`)
 */
export class NotFoundError extends VarveError {}

/** An event that cannot be committed: it is of no known class, no entity reduces it, or it holds what cannot be stored. */
export class InvalidEventError extends VarveError {}

/** A request or a commit is past a stated limit, and was refused whole. */
export class LimitExceededError extends VarveError {}

/** Other writers kept changing what the handler read. Nothing was stored, so the command is safe to send again. */
export class ConflictError extends VarveError {}

/** The handler failed after it had flushed. What it flushed stays stored, so it is not safe to send again without a key. */
export class PartialCommitError extends VarveError {
  /** Set when a rival stopped a run that was getting on with keyed flushes. Another run goes on from there. */
  resumable?: true
}

/** A handler returned while work that it had started was still going on. */
export class UnawaitedError extends VarveError {}

/** An idempotency key came again with other input. Nothing ran. */
export class IdempotencyKeyReusedError extends VarveError {}

/** The store never answered a write. The events are either stored whole or not at all. */
export class OutcomeUnknownError extends VarveError {}

/** A handler or projection ran out of time. What it had not flushed is dropped. */
export class TimeoutError extends VarveError {}

export function toError(thrown: unknown): Error {
  const isError = typeof (thrown as Partial<Error> | undefined)?.message === 'string'
  return isError ? (thrown as Error) : new Error(String(thrown))
}

export function withCause<E extends Error>(error: E, cause: unknown): E {
  error.cause = cause
  return error
}

/** The error and what caused it, outermost first. Bounded, since causes can form a loop. */
export function causesOf(thrown: unknown): Error[] {
  const chain = [toError(thrown)]
  for (let cause = chain[0]?.cause; cause !== undefined && chain.length < 10; cause = toError(cause).cause) {
    chain.push(toError(cause))
  }
  return chain
}
