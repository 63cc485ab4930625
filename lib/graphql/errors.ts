import { GraphQLError } from 'graphql'
import type { Logger } from '../config/logger'
import { toClientError } from '../runtime/client-error'
import { VarveError, withCause } from '../errors/errors'
import type { Model } from '../model/definitions'
import { withoutHidden } from '../values/hidden'
import { toPlainJson } from '../values/json'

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
  // An error whose message was withheld keeps its data too.
  if (model.manifest.conventions?.errorData && 'data' in cause && answer.message === cause.message) {
    try {
      if (cause.data !== undefined) answer.extensions.data = toPlainJson(withoutHidden(model, cause.data))
    } catch (failure) {
      logger.warn(`The data of a ${cause.name} is not JSON, so the client did not get it`, failure)
    }
  }
  return answer
}

/** A mistake in the document or its variables. The message quotes only the request and the schema. */
export function requestError(error: GraphQLError): GraphQLError {
  const { message, source, positions, extensions } = error
  return new GraphQLError(message, {
    source,
    positions,
    extensions: { code: extensions.code ?? 'InvalidRequestError' },
  })
}

/** GraphQL's own message quotes the value, private fields and all, so only the log gets it. */
function misfit({ path }: GraphQLError, cause: Error): Error {
  const message = `The value of ${path?.join('.')} does not fit its declared type. The log has the details.`
  return withCause(new VarveError(message, 'InvalidResultError'), cause)
}
