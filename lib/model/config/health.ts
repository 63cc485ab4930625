import type { Authorize } from '../auth/authorize'

export enum HEALTH_INDICATORS_IDS {
  ROOT = 'varve',
  FUNCTION = 'varve/function',
  DATABASE = 'varve/database',
  DATABASE_EVENTS = 'varve/database/events',
  DATABASE_READ_MODELS = 'varve/database/readmodels',
  PROJECTIONS = 'varve/projections',
  FAILURES = 'varve/failures',
}

export interface IndicatorSwitches {
  /** Unset, the indicator is off. `false` turns off all that lies under it too. */
  enabled?: boolean
  details: boolean
  /** Without it, the indicators under this one are served only at their own addresses. */
  showChildren: boolean
}

export interface HealthConfiguration {
  /** Who may ask. A function gets the id that was asked for, which is empty for the whole tree. */
  globalAuthorizer: { authorize?: Authorize<{ id: string }> }
  /** The switches of Varve's own indicators. */
  varve: Record<HEALTH_INDICATORS_IDS, IndicatorSwitches>
  /** What Varve's own indicators are served as: the start of their ids, and of their names. */
  root: { id: string; name: string }
  /** After how many milliseconds a check counts as down. */
  timeout: number
  /** For how many milliseconds a commit may wait for its projections. */
  maxProjectionLag: number
}

export function defaultHealth(): HealthConfiguration {
  const switches = Object.values(HEALTH_INDICATORS_IDS).map((id) => [id, { details: true, showChildren: true }])
  return {
    globalAuthorizer: { authorize: 'all' },
    varve: Object.fromEntries(switches) as HealthConfiguration['varve'],
    root: { id: HEALTH_INDICATORS_IDS.ROOT, name: 'Varve' },
    timeout: 5000,
    maxProjectionLag: 60_000,
  }
}
