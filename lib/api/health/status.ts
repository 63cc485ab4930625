import type { SensorOptions } from '../../model/declarations'

export enum HealthStatus {
  UP = 'UP',
  PARTIALLY_UP = 'PARTIALLY_UP',
  DOWN = 'DOWN',
  OUT_OF_SERVICE = 'OUT_OF_SERVICE',
  UNKNOWN = 'UNKNOWN',
}

export interface HealthIndicatorResult {
  status: HealthStatus
  /** Sent as JSON to whoever may ask, unless the indicator's `details` is off. */
  details?: object
}

/** What a sensor's `health` gets after the configuration. */
export interface HealthIndicatorMetadata {
  healthIndicatorConfiguration: Required<SensorOptions>
}
