import { CfnOutput, Duration } from 'aws-cdk-lib'
import { Alarm, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch'
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions'
import { EventField, type IRuleTarget, RuleTargetInput } from 'aws-cdk-lib/aws-events'
import { LambdaFunction as FunctionTarget } from 'aws-cdk-lib/aws-events-targets'
import { ServicePrincipal } from 'aws-cdk-lib/aws-iam'
import { SqsDestination } from 'aws-cdk-lib/aws-lambda-destinations'
import type { Queue } from 'aws-cdk-lib/aws-sqs'
import { Construct } from 'constructs'
import { toError } from '../lib/base/errors'
import type { PluginDescription } from '../lib/plugins/description'
import { pluginOutput } from '../lib/plugins/outputs'
import type { Functions } from './compute'
import { createDeadLetterQueue } from './dead-letters'
import { loadPluginModule } from './plugin-module'
import type { Settings } from './settings'
import type { VarveTables } from './tables'

/**
 * What the default export of a plugin's `infrastructure.module` is called with.
 *
 * @example
 * export default function ({ scope, target }: PluginInfrastructure): void {
 *   new Rule(scope, 'Findings', { eventPattern: { source: ['aws.guardduty'] }, targets: [target] })
 * }
 */
export interface PluginInfrastructure<Options = unknown> {
  /** The plugin's own construct, beside the functions. */
  readonly scope: Construct
  /** `infrastructure.options`, after a trip through JSON. */
  readonly options: Options
  readonly functions: Functions
  readonly tables: VarveTables
  readonly settings: Settings
  /** Makes a stack output. Its key is `Plugin`, the plugin's name and `name`, in PascalCase. */
  readonly output: (name: string, value: string) => void
  /** For an EventBridge rule. It hands each whole event to the plugin's `receive`, in the jobs function. */
  readonly target: IRuleTarget
}

export interface PluginsProps extends Pick<PluginInfrastructure, 'functions' | 'tables' | 'settings'> {
  /** The app's folder. */
  readonly directory: string
  readonly plugins: readonly PluginDescription[]
  /** Goes before the key of each output, where a stack may hold several apps. */
  readonly outputPrefix?: string
}

/** The resources of the app's plugins. */
export class Plugins extends Construct {
  readonly alarms: Alarm[] = []
  private deadLetters: Queue | undefined

  constructor(
    scope: Construct,
    id: string,
    private readonly props: PluginsProps,
  ) {
    super(scope, id)
    for (const plugin of props.plugins) {
      const { name, infrastructure } = plugin
      if (!infrastructure) continue
      try {
        this.define(plugin, infrastructure)
      } catch (cause) {
        const subject = `The infrastructure of the plugin ${name}, in "${infrastructure.module}",`
        throw new Error(`${subject} could not be made. ${toError(cause).message}`, { cause })
      }
    }
  }

  private define(plugin: PluginDescription, { module, options }: { module: string; options?: unknown }): void {
    const { directory, functions, tables, settings, outputPrefix = '' } = this.props
    const loaded = loadPluginModule(module, directory)
    const define = typeof loaded === 'function' ? loaded : (loaded as { default?: unknown } | undefined)?.default
    if (typeof define !== 'function') throw new Error('Give the module a function as its default export.')

    const scope = new Construct(this, plugin.name)
    const output = (name: string, value: string): void => {
      const key = outputPrefix + pluginOutput(plugin.name, name)
      new CfnOutput(scope, key, { value }).overrideLogicalId(key)
    }
    const target = this.targetFor(plugin)
    const context: PluginInfrastructure = { scope, options, functions, tables, settings, output, target }
    const returned = Reflect.apply(define, undefined, [context]) as Partial<Promise<unknown>> | undefined
    if (typeof returned?.then === 'function') throw new Error('The CDK cannot wait, so its function must not be async.')
  }

  private targetFor({ name, receives }: PluginDescription): IRuleTarget {
    const request = { operation: 'messagePlugin', plugin: name, message: EventField.fromPath('$') }
    return {
      bind: (rule, id) => {
        if (!receives) throw new Error(`A rule has the plugin ${name} as its target. Give the plugin a \`receive\`.`)
        const deadLetterQueue = (this.deadLetters ??= this.createDeadLetters())
        const event = RuleTargetInput.fromObject(request)
        return new FunctionTarget(this.props.functions.jobs, { event, deadLetterQueue }).bind(rule, id)
      },
    }
  }

  private createDeadLetters(): Queue {
    const { encryptionKey, alarmTopic } = this.props.settings
    const queue = createDeadLetterQueue(this, 'Undelivered', encryptionKey)
    encryptionKey?.grant(new ServicePrincipal('events.amazonaws.com'), 'kms:GenerateDataKey', 'kms:Decrypt')
    // A rule invokes asynchronously, so it learns only of an event that Lambda refused, not of one that failed.
    this.props.functions.jobs.configureAsyncInvoke({ onFailure: new SqsDestination(queue) })

    const alarm = new Alarm(this, 'UndeliveredAlarm', {
      metric: queue.metricApproximateNumberOfMessagesVisible({ period: Duration.minutes(1) }),
      alarmDescription: 'A message for a plugin, or a sweep, failed for good. It is in the dead-letter queue.',
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    })
    if (alarmTopic) {
      alarm.addAlarmAction(new SnsAction(alarmTopic))
      alarm.addOkAction(new SnsAction(alarmTopic))
    }
    this.alarms.push(alarm)
    return queue
  }
}
