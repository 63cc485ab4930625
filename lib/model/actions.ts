/** A reducer returns `Skip` for an event that leaves the entity as it is. No projection runs for that event. */
export enum ReducerAction {
  Skip = 'ReducerAction.Skip',
}

/** A projection returns `Skip` to leave its row as it is, or `Delete` to remove it. */
export enum ProjectionAction {
  Skip = 'ProjectionAction.Skip',
  Delete = 'ProjectionAction.Delete',
}

/** A reducer returns the entity after the event, or `ReducerAction.Skip`. */
export type ReducerResult<T> = T | ReducerAction
/** A projection returns the new row, or a `ProjectionAction`. */
export type ProjectionResult<T> = T | ProjectionAction

/** Says whether a method is called as a projection or as an un-projection. */
export enum ProjectionInfoReason {
  ENTITY_PROJECTED = 'ENTITY_PROJECTED',
  ENTITY_DELETED = 'ENTITY_DELETED',
}

/** A projection gets this as its last argument. It lets one method serve as its own un-projection. */
export interface ProjectionInfo {
  readonly reason: ProjectionInfoReason
}
