import { GraphQLError } from 'graphql'
import type { Logger } from '../../model/config/logger'
import { toClientError } from '../../runtime/client-error'
import { VarveError, withCause } from '../../base/errors'
import type { Model } from '../../model/definitions'

/** How many characters are kept at each end of a long message. */
const keptOfMessage = 500

/** What a client sees of something that was thrown. `place` is where in the request that happened. */
export function clientError(thrown: unknown, logger: Logger, place?: GraphQLError): GraphQLError {
  const { message, code } = toClientError(thrown, logger)
  return new GraphQLError(message, { nodes: place?.nodes, path: place?.path, extensions: { code } })
}

/** An error that GraphQL met while it resolved a field. */
export function fieldError(error: Error, { model, logger }: { model: Model; logger: Logger }): GraphQLError {
  // GraphQL passes on, as it is, any error that has a `path` of its own.
  if (!(error instanceof GraphQLError)) return clientError(error, logger)
  const cause = error.originalError ?? error
  if (cause instanceof GraphQLError || cause.message.startsWith('Cannot return null for non-nullable')) {
    return clientError(misfit(error, cause), logger, error)
  }
  const answer = clientError('thrownValue' in cause ? cause.thrownValue : cause, logger, error)
  // If an error's message is withheld, so is everything else that it holds.
  if (answer.message === cause.message) Object.assign(answer.extensions, model.dialect.errorExtensions(cause, logger))
  return answer
}

/** A mistake in the document or its variables. The message quotes only the request and the schema. */
export function requestError(error: GraphQLError): GraphQLError {
  const { message, source, positions, extensions } = error
  return new GraphQLError(abridged(message), {
    source,
    positions,
    extensions: { code: extensions.code ?? 'InvalidRequestError' },
  })
}

/** GraphQL quotes a bad value whole, and then says what is wrong with it. */
function abridged(message: string): string {
  return message.length > 2 * keptOfMessage
    ? `${message.slice(0, keptOfMessage)} … ${message.slice(-keptOfMessage)}`
    : message
}

/** GraphQL's own message quotes the value, private fields and all, so only the log gets it. */
function misfit({ path }: GraphQLError, cause: Error): Error {
  const message = `The value of ${path?.join('.')} does not fit its declared type. The log has the details.`
  return withCause(new VarveError(message, 'InvalidResultError'), cause)
}
