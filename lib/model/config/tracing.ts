/** What Varve itself traces. `@trace` adds the app's own. */
export enum TraceActionTypes {
  CUSTOM = 'CUSTOM',
  GRAPHQL_RUN_OPERATION = 'GRAPHQL_RUN_OPERATION',
  COMMAND_HANDLER = 'COMMAND_HANDLER',
  QUERY_HANDLER = 'QUERY_HANDLER',
  SCHEDULED_COMMAND_HANDLER = 'SCHEDULED_COMMAND_HANDLER',
  FETCH_ENTITY_SNAPSHOT = 'FETCH_ENTITY_SNAPSHOT',
  READ_MODEL_FIND_BY_ID = 'READ_MODEL_FIND_BY_ID',
  READ_MODEL_SEARCH = 'READ_MODEL_SEARCH',
  DISPATCH_EVENTS = 'DISPATCH_EVENTS',
  HANDLE_EVENT = 'HANDLE_EVENT',
  MIGRATION_RUN = 'MIGRATION_RUN',
}

export interface TraceInfo {
  className: string
  methodName: string
  /** A `@trace` method's arguments. Empty for Varve's own actions. */
  args: unknown[]
  /** The same in `onStart` and `onEnd`. */
  traceId: string
  requestId?: string
  description?: string
  /** In `onEnd`. */
  elapsedInvocationMillis?: number
  /** With `includeInternal`, for a `@trace` method. */
  internal?: { target: unknown; descriptor: PropertyDescriptor }
}

export interface TraceConfiguration<Config> {
  /** All actions, none, or these. */
  enableTraceNotification: boolean | readonly string[]
  includeInternal?: boolean
  onStart?(config: Config, actionType: string, info: TraceInfo): unknown
  onEnd?(config: Config, actionType: string, info: TraceInfo & { elapsedInvocationMillis: number }): unknown
}
