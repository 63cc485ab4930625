import type { Duration } from 'aws-cdk-lib'
import type { IDomainName, ThrottleSettings } from 'aws-cdk-lib/aws-apigatewayv2'
import type { ISecurityGroup, IVpc, SubnetSelection } from 'aws-cdk-lib/aws-ec2'
import type { IKey } from 'aws-cdk-lib/aws-kms'
import type { RetentionDays } from 'aws-cdk-lib/aws-logs'
import type { ITopic } from 'aws-cdk-lib/aws-sns'
import type { FunctionName } from '../lib/build/functions'

interface FunctionSettings {
  /** In MB. */
  readonly memorySize?: number
  readonly timeout?: Duration
}

/** What a CDK app may choose about a deployment. `varve deploy` takes every default. */
export interface Settings {
  /** For every function, in MB. The default is 1,024. */
  readonly memorySize?: number
  /** Memory and timeout for single functions. */
  readonly functions?: Readonly<Partial<Record<FunctionName, FunctionSettings>>>
  /** Environment variables for every function. They win over the app's `config.env`. */
  readonly env?: Readonly<Record<string, string>>
  /** Encrypts the tables, queues, logs and environment variables. */
  readonly encryptionKey?: IKey
  /** The functions run in it. Its subnets need a route to DynamoDB, EventBridge and API Gateway. */
  readonly vpc?: IVpc
  readonly vpcSubnets?: SubnetSelection
  readonly securityGroups?: ISecurityGroup[]
  /** A custom domain for the HTTP API. */
  readonly domainName?: IDomainName
  /** A custom domain for the WebSocket API, which cannot share the HTTP API's. */
  readonly webSocketDomainName?: IDomainName
  /** For each of the two APIs. The default is the account's quota. */
  readonly throttle?: ThrottleSettings
  /** The default is 30 days. */
  readonly logRetention?: RetentionDays
  /** Hears of every alarm, and of its end. */
  readonly alarmTopic?: ITopic
  /** The lag of projections or handlers that raises an alarm. The default is a minute. */
  readonly lagThreshold?: Duration
}
