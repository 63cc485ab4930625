/** Whatever a call or a subscription fails with. `code` is the server's, or one of the client's own. */
export class ClientError extends Error {
  override readonly name = 'ClientError'
  /** A failed command's key. Sent again under it, the command is stored once at most. */
  idempotencyKey?: string

  constructor(
    readonly code: string,
    message: string,
    cause?: unknown,
  ) {
    super(message, cause === undefined ? undefined : { cause })
  }
}

/** An error as GraphQL formats it. */
export interface Failure {
  readonly message: string
  readonly extensions?: { readonly code?: unknown }
}

export function fromFailures(failures: readonly Failure[]): ClientError {
  const code = failures[0]?.extensions?.code
  const message = failures.map(({ message }) => message).join('\n')
  return new ClientError(typeof code === 'string' ? code : 'InvalidRequestError', message)
}

export function invalid(message: string): ClientError {
  return new ClientError('InvalidParameterError', message)
}

/** The request may have been carried out, though no answer says so. */
export function isUnanswered({ code }: ClientError): boolean {
  return code === 'NetworkError' || code === 'OutcomeUnknownError'
}

/** The same request may succeed later. */
export function isTransient(error: ClientError): boolean {
  return isUnanswered(error) || ['ConflictError', 'UnavailableError', 'RequestTimeoutError'].includes(error.code)
}

export function isAboutToken({ code }: ClientError): boolean {
  return code === 'TokenExpiredError' || code === 'NotAuthorizedError'
}
