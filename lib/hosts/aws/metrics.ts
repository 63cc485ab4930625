import type { VarveConfig } from '../../model/config/config'
import { type MetricName, metricUnits } from '../../runtime/telemetry/metrics'

export const metricNamespace = 'Varve'

/** The dashboard and the alarms find the metrics by these. */
export function metricDimensions(appName: string, environment: string): Record<string, string> {
  return { App: appName, Environment: environment }
}

/** A log line in CloudWatch's embedded metric format, which costs the function no request. */
export function embeddedMetrics(config: VarveConfig, values: ReadonlyMap<MetricName, number>): string {
  const dimensions = metricDimensions(config.appName, config.environmentName)
  const directive = {
    Namespace: metricNamespace,
    Dimensions: [Object.keys(dimensions)],
    Metrics: [...values.keys()].map((Name) => ({ Name, Unit: metricUnits[Name] })),
  }
  const _aws = { Timestamp: Date.now(), CloudWatchMetrics: [directive] }
  return `${JSON.stringify({ _aws, ...dimensions, ...Object.fromEntries(values) })}\n`
}
