/** What a reducer returns for an event that leaves the entity as it is. No projection runs for that event. */
export enum ReducerAction {
  Skip = 'ReducerAction.Skip',
}

/** What a projection returns to leave its row as it is, or to remove it. */
export enum ProjectionAction {
  Skip = 'ProjectionAction.Skip',
  Delete = 'ProjectionAction.Delete',
}

export type ReducerResult<T> = T | ReducerAction
export type ProjectionResult<T> = T | ProjectionAction

export enum ProjectionInfoReason {
  ENTITY_PROJECTED = 'ENTITY_PROJECTED',
  ENTITY_DELETED = 'ENTITY_DELETED',
}

/** A projection's last argument. It lets one method serve as its own un-projection. */
export interface ProjectionInfo {
  readonly reason: ProjectionInfoReason
}
