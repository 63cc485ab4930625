import type { SensorOptions } from '../declarations'
import { classDecorator } from './modes'

/**
 * Declares a health check that is served at `/sensor/health/<id>`. If it has the id of one of Varve's own checks, it
 * replaces that check.
 *
 * @example
 * @HealthSensor({ id: 'payments', name: 'Payment provider' })
 * export class Payments {
 *   async health(): Promise<HealthIndicatorResult> {
 *     return { status: (await provider.ping()) ? HealthStatus.UP : HealthStatus.DOWN }
 *   }
 * }
 */
export const HealthSensor = classDecorator<SensorOptions>((options) => ({ kind: 'HealthSensor', options }))
