/** Each metric's unit. A count is summed over an invocation, and of a time the highest is kept. */
export const metricUnits = {
  Commands: 'Count',
  /** Runs of a handler that were repeated because what it read had changed. */
  Conflicts: 'Count',
  /** What Varve logged as an error: bugs and failures of the infrastructure, but not a domain's refusals. */
  Errors: 'Count',
  ParkedFailures: 'Count',
  PostponedRecords: 'Count',
  PublishedEvents: 'Count',
  /** From a commit until its reader was done with it. */
  ProjectionLag: 'Milliseconds',
  HandlerLag: 'Milliseconds',
} as const

export type MetricName = keyof typeof metricUnits

/** What a process has measured since it last reported. */
export class Metrics {
  private values = new Map<MetricName, number>()

  record(name: MetricName, value = 1): void {
    const known = this.values.get(name) ?? 0
    this.values.set(name, metricUnits[name] === 'Count' ? known + value : Math.max(known, value))
  }

  take(): ReadonlyMap<MetricName, number> {
    const { values } = this
    this.values = new Map()
    return values
  }
}
