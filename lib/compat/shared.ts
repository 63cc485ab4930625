// What both entries export: all of Varve, with these names beside its own or in their place.
export * from '../index'
export * from './instances'
export type * from './signatures'

export { calculatedField as CalculatedField, nonExposed as NonExposed } from '../decorators/field'
export { projects as Projects } from '../decorators/read-model'
export { toVersion as ToVersion } from '../decorators/schema-migration'
export { trace as Trace } from '../decorators/trace'
export { InvalidEventError } from '../errors/errors'
export type { PaginatedEntitiesIdsResult } from '../history/entity-ids'
export { Searcher } from '../read-models/searcher'
export { Command, Entity, Query, ReadModel, Reduces, Returns } from './decorators'
export { GlobalErrorHandler } from './error-hooks'
export {
  httpStatusCodeFor,
  InvalidProtocolError,
  InvalidReducerError,
  InvalidVersionError,
  OptimisticConcurrencyUnexpectedVersionError,
} from './errors'
export { DataMigrationStatus } from './migrations'
export { ReadModelSchemaMigrator, RegisterHandler } from './services'
export {
  DEFAULT_ROLES_CLAIM,
  getJwksClient,
  getKeyWithClient,
  JwksUriTokenVerifier,
  PublicKeyTokenVerifier,
  RoleBasedTokenVerifier,
  verifyJWT,
} from './tokens'
export { ReadModelAction, TimeKey, TraceActionTypes, TraceTypes } from './values'
