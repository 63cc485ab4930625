// What both entries export: all of Varve, with these names beside its own or in their place.
export * from '../index'
export * from './instances'
export type * from './signatures'

export { calculatedField as CalculatedField, nonExposed as NonExposed } from '../model/decorators/field'
export { projects as Projects } from '../model/decorators/read-model'
export { toVersion as ToVersion } from '../model/decorators/schema-migration'
export { trace as Trace } from '../runtime/telemetry/trace'
export { InvalidEventError } from '../base/errors'
export type { PaginatedEntitiesIdsResult } from '../events/history/entity-ids'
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
