import { randomUUID } from 'node:crypto'
import { ProjectionAction } from '../model/actions'

/** Text that sorts by time, and is unique. */
export type TimeKey = string & { readonly __timeKey?: never }

export const TimeKey = {
  /** `moment` is in epoch milliseconds. */
  generate: (moment = Date.now()): TimeKey => `${moment}-${randomUUID()}`,
}

export const ReadModelAction = { Delete: ProjectionAction.Delete, Nothing: ProjectionAction.Skip } as const
export type ReadModelAction = ProjectionAction

export enum DataMigrationStatus {
  RUNNING,
  FINISHED,
}

export enum TraceTypes {
  START,
  END,
}

/** Varve reports those that its own `TraceActionTypes` has. The others serve as names for `@Trace`. */
export enum TraceActionTypes {
  CUSTOM = 'CUSTOM',
  EVENT_HANDLERS_PROCESS = 'EVENT_HANDLERS_PROCESS',
  HANDLE_EVENT = 'HANDLE_EVENT',
  DISPATCH_ENTITY_TO_EVENT_HANDLERS = 'DISPATCH_ENTITY_TO_EVENT_HANDLERS',
  DISPATCH_EVENT = 'DISPATCH_EVENT',
  DISPATCH_EVENTS = 'DISPATCH_EVENTS',
  CONSUME_STREAM_EVENTS = 'CONSUME_STREAM_EVENTS',
  PRODUCE_STREAM_EVENTS = 'PRODUCE_STREAM_EVENTS',
  FETCH_ENTITY_SNAPSHOT = 'FETCH_ENTITY_SNAPSHOT',
  STORE_SNAPSHOT = 'STORE_SNAPSHOT',
  LOAD_LATEST_SNAPSHOT = 'LOAD_LATEST_SNAPSHOT',
  LOAD_EVENT_STREAM_SINCE = 'LOAD_EVENT_STREAM_SINCE',
  ENTITY_REDUCER = 'ENTITY_REDUCER',
  READ_MODEL_FIND_BY_ID = 'READ_MODEL_FIND_BY_ID',
  GRAPHQL_READ_MODEL_SEARCH = 'GRAPHQL_READ_MODEL_SEARCH',
  READ_MODEL_SEARCH = 'READ_MODEL_SEARCH',
  COMMAND_HANDLER = 'COMMAND_HANDLER',
  QUERY_HANDLER = 'QUERY_HANDLER',
  MIGRATION_RUN = 'MIGRATION_RUN',
  GRAPHQL_DISPATCH = 'GRAPHQL_DISPATCH',
  GRAPHQL_RUN_OPERATION = 'GRAPHQL_RUN_OPERATION',
  SCHEDULED_COMMAND_HANDLER = 'SCHEDULED_COMMAND_HANDLER',
  DISPATCH_SUBSCRIBER_NOTIFIER = 'DISPATCH_SUBSCRIBER_NOTIFIER',
  READ_MODEL_SCHEMA_MIGRATOR_RUN = 'READ_MODEL_SCHEMA_MIGRATOR_RUN',
  READ_MODEL_SCHEMA_MIGRATOR_MIGRATE = 'READ_MODEL_SCHEMA_MIGRATOR_MIGRATE',
  SCHEMA_MIGRATOR_MIGRATE = 'SCHEMA_MIGRATOR_MIGRATE',
}
