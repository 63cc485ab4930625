import { Duration } from 'aws-cdk-lib'
import {
  Alarm,
  AlarmStatusWidget,
  ComparisonOperator,
  Dashboard,
  GraphWidget,
  type IMetric,
  MathExpression,
  Metric,
  TreatMissingData,
} from 'aws-cdk-lib/aws-cloudwatch'
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions'
import type { IFunction } from 'aws-cdk-lib/aws-lambda'
import type { IQueue } from 'aws-cdk-lib/aws-sqs'
import { Construct } from 'constructs'
import { metricDimensions, metricNamespace } from '../lib/hosts/aws/metrics'
import type { FunctionName } from '../lib/build/functions'
import type { AppDescription } from '../lib/build/description'
import { type MetricName, metricUnits } from '../lib/runtime/telemetry/metrics'
import type { Settings } from './settings'

export interface MonitoringProps {
  readonly description: AppDescription
  readonly functions: Readonly<Record<FunctionName, IFunction>>
  readonly abandonedRecords: IQueue
  readonly deadLetters: IQueue | undefined
  readonly commands: { readonly queue: IQueue; readonly deadLetters: IQueue } | undefined
  readonly settings: Settings
}

interface Watch {
  readonly id: string
  readonly metric: IMetric
  readonly meaning: string
  /** By default, one occurrence in one minute is enough. */
  readonly threshold?: number
  readonly minutes?: number
}

const period = Duration.minutes(1)

/** The alarms, and a dashboard that shows them with what they watch. */
export class Monitoring extends Construct {
  readonly alarms: readonly Alarm[]
  readonly dashboard: Dashboard

  constructor(scope: Construct, id: string, props: MonitoringProps) {
    super(scope, id)

    const { alarmTopic } = props.settings
    this.alarms = watches(props).map(({ id, metric, meaning, threshold = 1, minutes = 1 }) => {
      const alarm = new Alarm(this, id, {
        metric,
        alarmDescription: meaning,
        threshold,
        evaluationPeriods: minutes,
        comparisonOperator: ComparisonOperator.GREATER_THAN_OR_EQUAL_TO_THRESHOLD,
        // An idle app reports nothing.
        treatMissingData: TreatMissingData.NOT_BREACHING,
      })
      if (alarmTopic) {
        alarm.addAlarmAction(new SnsAction(alarmTopic))
        alarm.addOkAction(new SnsAction(alarmTopic))
      }
      return alarm
    })

    this.dashboard = new Dashboard(this, 'Dashboard')
    this.dashboard.addWidgets(new AlarmStatusWidget({ title: 'Alarms', alarms: [...this.alarms], width: 24 }))
    this.dashboard.addWidgets(...graphs(props).map(([title, left]) => new GraphWidget({ title, left, width: 8 })))
  }
}

function watches(props: MonitoringProps): Watch[] {
  const { description, functions, abandonedRecords, deadLetters, commands, settings } = props
  const slow = { threshold: (settings.lagThreshold ?? Duration.minutes(1)).toMilliseconds(), minutes: 3 }
  const own = (id: MetricName, meaning: string): Watch => ({ id, meaning, metric: appMetric(description, id) })
  const ofApp = [
    { ...own('ProjectionLag', 'Read models are behind the events.'), ...slow },
    { ...own('HandlerLag', 'Event handlers are behind the events.'), ...slow },
    own('ParkedFailures', 'A projection or a handler was parked. Run `varve failures`.'),
    own('Errors', "A function logged an error that is no refusal of the domain's. Run `varve logs`."),
  ]
  // A reader that is stuck finishes no batch, and so reports no lag of its own.
  const ofStreams = (['projector', 'reactor'] as const).map((name) => ({
    id: `${name}IteratorAge`,
    metric: iteratorAge(functions[name], name),
    meaning: `The ${name} is behind the event stream.`,
    ...slow,
  }))
  const usingMetrics = Object.fromEntries(
    Object.entries(functions).map(([name, it]) => [name, it.metricErrors({ period })]),
  )
  const failed = {
    id: 'FailedInvocations',
    metric: new MathExpression({ expression: `SUM([${Object.keys(usingMetrics).join(',')}])`, usingMetrics, period }),
    meaning: 'A function threw, timed out or ran out of memory. Run `varve logs`.',
  }
  const abandoned = {
    id: 'AbandonedRecords',
    // `jobs` takes a message at once, so the queue's length would seldom show it.
    metric: abandonedRecords.metricNumberOfMessagesSent({ period }),
    meaning: 'The event stream gave up on records, and the jobs function is catching up.',
  }
  const unrescued = {
    id: 'UnrescuedRecords',
    metric: abandonedRecords.metricApproximateAgeOfOldestMessage({ period }),
    meaning: 'Records that the event stream gave up have waited an hour for their catch-up. Run `varve catch-up`.',
    threshold: 3600,
  }
  const ofSchedules = (deadLetters ? [deadLetters] : []).map((queue) => ({
    id: 'DeadLetters',
    metric: queue.metricApproximateNumberOfMessagesVisible({ period }),
    meaning: "A scheduled command's tick failed for good. It is in the dead-letter queue.",
  }))
  const ofQueues = [abandoned, unrescued, ...ofSchedules, ...(commands ? commandQueueWatches(commands) : [])]
  return [...(description.enableMetrics ? ofApp : []), ...ofStreams, failed, ...ofQueues]
}

function commandQueueWatches({ queue, deadLetters }: NonNullable<MonitoringProps['commands']>): Watch[] {
  return [
    {
      id: 'DeadCommands',
      metric: deadLetters.metricApproximateNumberOfMessagesVisible({ period }),
      meaning: 'A queued command was refused, or failed for good. It is in the dead-letter queue, with its error.',
    },
    {
      id: 'WaitingCommands',
      metric: queue.metricApproximateAgeOfOldestMessage({ period }),
      meaning: 'A queued command has waited ten minutes, and its token may expire. Run `varve logs`.',
      threshold: 600,
    },
  ]
}

function graphs(props: MonitoringProps): [string, IMetric[]][] {
  const { description, functions, abandonedRecords, deadLetters, commands } = props
  const own = (...names: MetricName[]): IMetric[] => names.map((name) => appMetric(description, name))
  const each = (metric: 'metricInvocations' | 'metricErrors' | 'metricThrottles' | 'metricDuration'): IMetric[] =>
    Object.entries(functions).map(([label, it]) => it[metric]({ period, label }))
  const ofApp: [string, IMetric[]][] = [
    ['Work', own('Commands', 'Conflicts', 'PublishedEvents')],
    ['Lag', own('ProjectionLag', 'HandlerLag')],
    ['Failures', own('Errors', 'ParkedFailures', 'PostponedRecords')],
  ]
  const queues = [abandonedRecords, deadLetters ?? [], commands?.deadLetters ?? []].flat()
  return [
    ...(description.enableMetrics ? ofApp : []),
    ['Invocations', each('metricInvocations')],
    ['Duration', each('metricDuration')],
    ['Failed invocations', each('metricErrors')],
    ['Throttles', each('metricThrottles')],
    ['Stream age', (['projector', 'reactor', 'notifier'] as const).map((name) => iteratorAge(functions[name], name))],
    ['Dead letters', queues.map((it) => it.metricApproximateNumberOfMessagesVisible({ period, label: it.node.id }))],
  ]
}

function appMetric({ appName, environment }: AppDescription, metricName: MetricName): Metric {
  const dimensionsMap = metricDimensions(appName, environment)
  const statistic = metricUnits[metricName] === 'Count' ? 'Sum' : 'Maximum'
  return new Metric({ namespace: metricNamespace, metricName, dimensionsMap, statistic, period })
}

function iteratorAge(reader: IFunction, label: string): Metric {
  return reader.metric('IteratorAge', { statistic: 'Maximum', period, label })
}
