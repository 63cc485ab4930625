const statuses = new Map([
  ['TokenExpiredError', 401],
  ['NotAuthorizedError', 403],
  ['NotFoundError', 404],
  ['MethodNotAllowedError', 405],
  ['ConflictError', 409],
  ['PartialCommitError', 409],
  ['LimitExceededError', 413],
  ['UnsupportedMediaTypeError', 415],
  ['IdempotencyKeyReusedError', 422],
  ['InternalError', 500],
  ['InvalidEventError', 500],
  ['InvalidResultError', 500],
  ['UnawaitedError', 500],
  ['UnavailableError', 503],
  ['OutcomeUnknownError', 504],
  ['TimeoutError', 504],
])

/** The HTTP status for an error's code. Bad input, and whatever the domain refuses, is 400. */
export function statusOf(code: string): number {
  return statuses.get(code) ?? 400
}
