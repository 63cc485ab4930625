/* eslint-disable @typescript-eslint/no-explicit-any -- the frameworks' types are this loose, and apps rely on it */
/* eslint-disable @typescript-eslint/no-unused-vars -- apps pass type arguments that mean nothing here */
import type { Authorize, Authorizer } from '../model/auth/authorize'
import type { BeforeHook } from '../model/auth/before'
import type { UserEnvelope } from '../model/auth/user'
import type { IndicatorSwitches } from '../model/config/health'
import type { TraceInfo } from '../model/config/tracing'
import type { EventEnvelope } from '../events/envelope'
import type { FilterFor } from '../model/filters/filter'
import type { Register } from '../commands/handling/register'
import type { HealthIndicatorMetadata, HealthIndicatorResult } from '../api/health/status'
import type { EventSearchRequest } from '../events/history/dispatch'
import type { CommandInput, ScheduleOptions, SensorOptions } from '../model/declarations'
import type { Class } from '../model/manifest/manifest'
import type { QueryInfo } from '../read-models/queries'
import type { SortFor } from '../read-models/searcher'
import type { ContextEnvelope } from '../runtime/caller'
import type { UUID } from '../model/values/uuid'
import type { TimeKey } from './values'

// The types that both frameworks export and Varve does not.

export type { Class }
export type AnyClass = Class<any>
export type Instance = { constructor: { name: string } }
export type ReadOnlyNonEmptyArray<T> = { readonly 0: T } & readonly T[]

export type EntityInterface = { id: UUID }
export type EventInterface = { entityID(): UUID }
export type NotificationInterface = Record<string, any>
export type ReadModelInterface = { id: UUID; [key: string]: any }
export type RoleInterface = object
export type NotificationOptions = { topic?: string }
export type ScheduleInterface = ScheduleOptions
export type CommandInterface<T = any, R = unknown> = Class<T> & { handle(command: T, register: Register): Promise<R> }
export type QueryInterface<T = any, R = unknown> = Class<T> & { handle(query: T, info: QueryInfo): Promise<R> }
export type EventHandlerInterface = { handle(event: any, register: Register): Promise<void> }
export type ScheduledCommandInterface = AnyClass & { handle(register: Register): Promise<void> }
export type DataMigrationInterface = AnyClass & { start(register: Register): Promise<void> }
export type DataMigrationParameters = { order: number }
export type DataMigrationDuration = { start: string; end?: string; elapsedMilliseconds?: number }
export type GlobalErrorHandlerInterface = AnyClass
export type FlusherFunction = (register: Register) => Promise<void>

export interface RowMetadata {
  version: number
  schemaVersion: number
  lastUpdateAt?: string
  lastProjectionInfo?: { entityId: string; entityName: string; entityUpdatedAt: string; projectionMethod: string }
}

export type Envelope = { requestID: UUID; currentUser?: UserEnvelope; context?: ContextEnvelope }
export type TypedEnvelope = Envelope & { typeName: string; version: number }
export type HealthEnvelope = Envelope & { componentPath: string }
export type NonPersistedEventEnvelope = Omit<EventEnvelope, 'createdAt'>
export type EntitySnapshotEnvelope = EventEnvelope
export type NonPersistedEntitySnapshotEnvelope = NonPersistedEventEnvelope
export type ReadModelEnvelope = { typeName: string; value: ReadModelInterface }

export type CommandAuthorizer = Authorizer<any>
export type QueryAuthorizer = Authorizer<any>
export type ReadModelAuthorizer = Authorizer<any>
export type HealthAuthorizer = Authorizer<any>
export type EventStreamAuthorizer = Authorizer<EventSearchRequest>
export type CommandRoleAccess = { authorize?: Authorize<any> }
export type QueryRoleAccess = CommandRoleAccess
export type ReadModelRoleAccess = CommandRoleAccess
export type HealthRoleAccess = CommandRoleAccess
export type EventStreamRoleAccess = { authorizeReadEvents: Authorize<EventSearchRequest> }
export type CommandBeforeFunction = BeforeHook<CommandInput>
export type QueryBeforeFunction = BeforeHook<CommandInput>
export type ReadModelBeforeFunction<_Row = unknown> = BeforeHook<any>

export type CommandMetadata<T = any> = { readonly class: Class<T> }
export type QueryMetadata<T = any> = CommandMetadata<T>
export type ReadModelMetadata<T = any> = CommandMetadata<T>
export type EntityMetadata = CommandMetadata
export type EventMetadata = CommandMetadata
export type NotificationMetadata = CommandMetadata
export type ScheduledCommandMetadata = CommandMetadata
export type ReducerMetadata = { class: AnyClass; methodName: string }
export type ProjectionMetadata<_Entity = unknown, _Row = unknown> = ReducerMetadata & { joinKey: unknown }
export type RoleMetadata = { auth?: { signUpMethods?: ('email' | 'phone')[]; skipConfirmation?: boolean } }

export type SequenceKey = { name: string; value: TimeKey }
export type ProjectionFor<_Row> = string[]
export type Operation<T> = FilterFor<{ field: T }>['field']
export type ReadModelJoinKeyFunction<Entity, Row> = (entity: Entity) => FilterFor<Row> | undefined
export type ReadModelRequestProperties<Row> = FilterFor<Row>
export type ReadModelSortProperties<Row> = SortFor<Row>
export type PaginatedEntityIdResult = { entityID: UUID }
export type EventTimeParameterFilter = { from?: string; to?: string; limit?: number }
export type EventParametersFilterByEntity = EventTimeParameterFilter & { entity: string; entityID?: string }
export type EventParametersFilterByType = EventTimeParameterFilter & { type: string }

export type HealthIndicatorConfigurationBase = IndicatorSwitches
export type HealthIndicatorConfiguration = SensorOptions
export type HealthIndicatorsResult = HealthIndicatorResult & { id: string; name: string; components?: any[] }
export type HealthIndicatorInterface = {
  health(config: any, metadata: HealthIndicatorMetadata): Promise<HealthIndicatorResult>
}

export type TraceParameters = TraceInfo
export type TraceHandler = (config: any, actionType: string, info: TraceInfo) => Promise<void>
export type TraceConfiguration = {
  enableTraceNotification: boolean | string[]
  includeInternal?: boolean
  onStart: TraceHandler
  onEnd: TraceHandler
}

export type RocketDescriptor = { packageName: string; parameters: unknown }
export type RocketFunction = (config: any, request: unknown) => Promise<unknown>
export type ProviderLibrary = object
export type Runtime = object
