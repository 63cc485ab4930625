/** One call of a projection. */
export interface ProjectionCall {
  readonly readModel: string
  readonly method: string
  /** The read model's version. */
  readonly schemaVersion: number
  readonly entityName: string
  readonly entityId: string
  /** The very objects that the projection gets. */
  readonly entity: object
  readonly row: object | undefined
  /** When the event was stored, in ISO 8601. */
  readonly at: string
}

/** Calls `project`, and returns its result or another. */
export type AroundProjection = (project: () => unknown, call: ProjectionCall) => unknown
