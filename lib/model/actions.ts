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
