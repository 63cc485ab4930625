import { Duration } from 'aws-cdk-lib'
import { HttpApi, HttpMethod } from 'aws-cdk-lib/aws-apigatewayv2'
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations'
import {
  Code,
  FilterCriteria,
  FilterRule,
  type Function as LambdaFunction,
  StartingPosition,
} from 'aws-cdk-lib/aws-lambda'
import { DynamoEventSource, SqsDlq, SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources'
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs'
import { Construct } from 'constructs'
import type { FunctionName } from '../lib/build/functions'
import { type Access, commandAccess, jobsAccess, notifierAccess, projectorAccess, reactorAccess } from './access'
import { AppFunction } from './app-function'
import { Subscriptions } from './subscriptions'
import type { Tables } from './tables'

export interface ComputeProps {
  /** What `buildApp` wrote. */
  readonly bundleDirectory: string
  readonly environment: string
  readonly tables: Tables
  /** With `false` there is no WebSocket API, and nothing invokes the notifier. */
  readonly enableSubscriptions?: boolean
}

/** As long as API Gateway waits. */
const requestTimeout = Duration.seconds(30)

/** Room for an event handler to use up its time on every attempt, and then be parked. */
const batchTimeout = Duration.minutes(5)

/** The most that Lambda allows. */
const jobTimeout = Duration.minutes(15)

const graphqlPath = '/graphql'

/** The functions and what invokes them. It holds no data, so any of it can be replaced. */
export class Compute extends Construct {
  readonly functions: Readonly<Record<FunctionName, LambdaFunction>>
  readonly httpApi: HttpApi
  readonly graphqlUrl: string
  readonly webSocketUrl: string | undefined

  constructor(
    scope: Construct,
    id: string,
    { bundleDirectory, environment, tables, enableSubscriptions = true }: ComputeProps,
  ) {
    super(scope, id)

    const code = Code.fromAsset(bundleDirectory)
    const define = (entry: string, access: Access, timeout: Duration): LambdaFunction =>
      new AppFunction(this, entry, { code, entry, environment, tables, access, timeout }).function

    this.functions = {
      graphql: define('graphql', commandAccess, requestTimeout),
      command: define('command', commandAccess, requestTimeout),
      projector: define('projector', projectorAccess, batchTimeout),
      reactor: define('reactor', reactorAccess, batchTimeout),
      jobs: define('jobs', jobsAccess, jobTimeout),
      notifier: define('notifier', notifierAccess, batchTimeout),
    }

    this.httpApi = new HttpApi(this, 'HttpApi', { apiName: this.node.path.replaceAll('/', '-').slice(0, 128) })
    this.httpApi.addRoutes({
      path: graphqlPath,
      methods: [HttpMethod.ANY],
      integration: new HttpLambdaIntegration('Graphql', this.functions.graphql),
    })
    this.graphqlUrl = this.httpApi.apiEndpoint + graphqlPath
    this.webSocketUrl = enableSubscriptions
      ? new Subscriptions(this, 'Subscriptions', { ...this.functions, tables }).url
      : undefined

    // No dead-letter queue: a message comes back until the catch-up that it asks for has reached the end.
    const abandoned = new Queue(this, 'AbandonedRecords', {
      retentionPeriod: Duration.days(14),
      visibilityTimeout: jobTimeout.plus(Duration.minutes(1)),
      encryption: QueueEncryption.SQS_MANAGED,
      enforceSSL: true,
    })
    this.functions.jobs.addEventSource(
      new SqsEventSource(abandoned, { batchSize: 10, maxConcurrency: 2, reportBatchItemFailures: true }),
    )

    const addressed = { dynamodb: { NewImage: { consumers: { S: FilterRule.exists() } } } }
    this.functions.projector.addEventSource(newCommits(tables, abandoned))
    this.functions.reactor.addEventSource(newCommits(tables, abandoned, addressed))
  }
}

function newCommits({ events }: Tables, abandoned: Queue, pattern: object = {}): DynamoEventSource {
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
