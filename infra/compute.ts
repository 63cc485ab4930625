import { Duration } from 'aws-cdk-lib'
import type { HttpApi, WebSocketApi } from 'aws-cdk-lib/aws-apigatewayv2'
import { EventBus } from 'aws-cdk-lib/aws-events'
import { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import {
  Code,
  FilterCriteria,
  FilterRule,
  type Function as LambdaFunction,
  StartingPosition,
} from 'aws-cdk-lib/aws-lambda'
import { DynamoEventSource, SqsDlq, SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources'
import type { Queue } from 'aws-cdk-lib/aws-sqs'
import { Construct } from 'constructs'
import { busVariable, environmentVariable } from '../lib/hosts/aws/variables'
import type { Build } from '../lib/build/build'
import type { FunctionName } from '../lib/build/functions'
import { type Access, commandAccess, jobsAccess, notifierAccess, projectorAccess, withinPartitions } from './access'
import { AppFunction } from './app-function'
import { CommandQueue } from './command-queue'
import { createDeadLetterQueue } from './dead-letters'
import { exempt } from './exceptions'
import { createHttpApi } from './http'
import { driveJobs } from './jobs'
import { letLogsUse } from './logs'
import { Monitoring } from './monitoring'
import { Schedules } from './schedules'
import type { Settings } from './settings'
import { Subscriptions } from './subscriptions'
import type { VarveTables } from './tables'
import { orderUpdates } from './update-order'
import { checkVariables } from './variables'

export interface ComputeProps {
  readonly build: Build
  readonly tables: VarveTables
  readonly settings?: Settings
}

export type Functions = Readonly<Record<FunctionName, LambdaFunction>>

/** As long as API Gateway waits. */
const requestTimeout = Duration.seconds(30)

/** Room for an event handler to use up its time on every attempt, and then be parked. */
const batchTimeout = Duration.minutes(5)

/** The most that Lambda allows. */
const jobTimeout = Duration.minutes(15)

/** The functions and what invokes them. It holds no data but what waits in its queues. */
export class Compute extends Construct {
  readonly functions: Functions
  readonly bus: EventBus
  readonly httpApi: HttpApi
  readonly webSocketApi: WebSocketApi | undefined
  readonly graphqlUrl: string
  readonly healthUrl: string
  readonly webSocketUrl: string | undefined
  /** With `config.enableCommandQueue`. A sender needs `grantSendMessages`. */
  readonly commandQueue?: Queue
  readonly deadCommands?: Queue
  readonly monitoring: Monitoring

  constructor(scope: Construct, id: string, { build, tables, settings = {} }: ComputeProps) {
    super(scope, id)
    const { description } = build
    const { encryptionKey } = settings
    if (encryptionKey) letLogsUse(encryptionKey)

    const functions = (this.functions = this.createFunctions({ build, tables, settings }))
    orderUpdates(this, functions)
    this.bus = this.createBus([functions.reactor, functions.jobs])

    const http = createHttpApi(this, functions.graphql, description, settings)
    this.httpApi = http.api
    this.graphqlUrl = http.graphqlUrl
    this.healthUrl = http.healthUrl
    // The health check counts parked failures.
    functions.graphql.addToRolePolicy(withinPartitions(tables.state.tableArn, ['Query'], ['failure#*']))

    if (description.enableSubscriptions) {
      const subscriptions = new Subscriptions(this, 'Subscriptions', { ...functions, tables, settings })
      this.webSocketApi = subscriptions.api
      this.webSocketUrl = subscriptions.url
    }

    const abandonedRecords = this.readEventStream(tables, settings)
    driveJobs(this, functions.jobs, tables)
    // Commands and event handlers can look at the tasks of a job.
    for (const each of [functions.graphql, functions.command, functions.reactor]) {
      each.addToRolePolicy(withinPartitions(tables.state.tableArn, ['Query'], ['job#*']))
      // A load that runs out of time stores how far it has come.
      each.addToRolePolicy(withinPartitions(tables.views.tableArn, ['PutItem', 'ConditionCheckItem'], ['snapshot#*']))
    }

    const commands = description.enableCommandQueue
      ? new CommandQueue(this, 'CommandQueue', { ...functions, encryptionKey })
      : undefined
    this.commandQueue = commands?.queue
    this.deadCommands = commands?.deadLetters

    const { schedules } = description
    const deadLetters =
      schedules.length > 0
        ? new Schedules(this, 'Schedules', { schedules, command: functions.command, encryptionKey }).deadLetters
        : undefined
    this.monitoring = new Monitoring(this, 'Monitoring', {
      description,
      functions,
      abandonedRecords,
      deadLetters,
      commands,
      settings,
    })
  }

  private createFunctions({
    build: { bundleDirectory, description },
    tables,
    settings,
  }: Required<ComputeProps>): Functions {
    const chosen = { ...description.env, ...settings.env }
    checkVariables(chosen)
    const variables = { ...chosen, [environmentVariable]: description.environment }
    const code = Code.fromAsset(bundleDirectory)
    const define = (entry: FunctionName, access: Access, timeout: Duration): LambdaFunction =>
      new AppFunction(this, entry, { code, variables, tables, access, timeout, settings }).function

    return {
      graphql: define('graphql', commandAccess, requestTimeout),
      command: define('command', commandAccess, requestTimeout),
      projector: define('projector', projectorAccess, batchTimeout),
      reactor: define('reactor', commandAccess, batchTimeout),
      jobs: define('jobs', jobsAccess, jobTimeout),
      notifier: define('notifier', notifierAccess, batchTimeout),
    }
  }

  /** There even if nothing is published, so that rules can be put on it before the first event. */
  private createBus(publishers: readonly LambdaFunction[]): EventBus {
    const bus = new EventBus(this, 'Bus')
    for (const publisher of publishers) {
      publisher.addEnvironment(busVariable, bus.eventBusName)
      publisher.addToRolePolicy(new PolicyStatement({ actions: ['events:PutEvents'], resources: [bus.eventBusArn] }))
    }
    return bus
  }

  /** Returns the queue of what the readers gave up. A message comes back until `jobs` has caught up to the end. */
  private readEventStream(tables: VarveTables, { encryptionKey }: Settings): Queue {
    const { projector, reactor, jobs } = this.functions
    const abandoned = createDeadLetterQueue(this, 'AbandonedRecords', encryptionKey, {
      visibilityTimeout: jobTimeout.plus(Duration.minutes(1)),
    })
    jobs.addEventSource(
      new SqsEventSource(abandoned, { batchSize: 10, maxConcurrency: 2, reportBatchItemFailures: true }),
    )

    const addressed = { dynamodb: { NewImage: { consumers: { S: FilterRule.exists() } } } }
    projector.addEventSource(newCommits(tables, abandoned))
    reactor.addEventSource(newCommits(tables, abandoned, addressed))
    for (const { role } of [projector, reactor]) {
      if (role) exempt(role, 'IAM5[Resource::*]', 'dynamodb:ListStreams cannot be limited to a resource.')
    }
    return abandoned
  }
}

function newCommits({ events }: VarveTables, abandoned: Queue, pattern: object = {}): DynamoEventSource {
  return new DynamoEventSource(events, {
    // LATEST would miss what is written while the source starts to poll.
    startingPosition: StartingPosition.TRIM_HORIZON,
    batchSize: 100,
    reportBatchItemFailures: true,
    bisectBatchOnError: true,
    // A record that kills its reader must not hold up the shard, and one that expired would vanish unreported.
    retryAttempts: 10,
    maxRecordAge: Duration.hours(20),
    onFailure: new SqsDlq(abandoned),
    filters: [FilterCriteria.filter({ eventName: ['INSERT'], ...pattern })],
  })
}
