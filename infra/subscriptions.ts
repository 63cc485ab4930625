import { Duration } from 'aws-cdk-lib'
import { WebSocketApi, type WebSocketRouteOptions, WebSocketStage } from 'aws-cdk-lib/aws-apigatewayv2'
import { WebSocketLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations'
import type { IRole } from 'aws-cdk-lib/aws-iam'
import { FilterCriteria, FilterRule, type Function as LambdaFunction, StartingPosition } from 'aws-cdk-lib/aws-lambda'
import { DynamoEventSource } from 'aws-cdk-lib/aws-lambda-event-sources'
import { Construct } from 'constructs'
import { socketEndpointVariable } from '../lib/hosts/aws/variables'
import { withinPartitions } from './access'
import { exempt } from './exceptions'
import type { Settings } from './settings'
import type { VarveTables } from './tables'

export interface SubscriptionsProps {
  readonly graphql: LambdaFunction
  readonly notifier: LambdaFunction
  readonly tables: VarveTables
  readonly settings: Settings
}

/** The WebSocket API in front of `graphql`, and the view table's stream in front of `notifier`. */
export class Subscriptions extends Construct {
  readonly api: WebSocketApi
  readonly url: string

  constructor(scope: Construct, id: string, { graphql, notifier, tables, settings }: SubscriptionsProps) {
    super(scope, id)

    // An integration lets the gateway invoke the function for its first route only, so each route has its own.
    const route = (name: string): WebSocketRouteOptions => ({
      integration: new WebSocketLambdaIntegration(name, graphql),
    })
    this.api = new WebSocketApi(this, 'Api', {
      apiName: this.node.path.replaceAll('/', '-').slice(0, 128),
      connectRouteOptions: route('Connect'),
      disconnectRouteOptions: route('Disconnect'),
      defaultRouteOptions: route('Message'),
    })
    const { throttle, webSocketDomainName: domainName } = settings
    const stage = new WebSocketStage(this, 'Stage', {
      webSocketApi: this.api,
      stageName: 'graphql',
      autoDeploy: true,
      throttle,
      domainMapping: domainName && { domainName },
    })
    this.url = domainName ? `wss://${domainName.name}` : stage.url
    exempt(this.api, 'APIG4', "A client's token comes in its first message, and the function verifies it.")
    exempt(stage, 'APIG1', "A WebSocket API's access log needs a role that is set for the whole account.")

    for (const sender of [graphql, notifier]) {
      sender.addEnvironment(socketEndpointVariable, stage.callbackUrl)
      stage.grantManagementApiAccess(sender)
      // The state table also holds receipts and checkpoints, which these functions must not list or delete.
      sender.addToRolePolicy(
        withinPartitions(tables.state.tableArn, ['Query', 'DeleteItem'], ['socket#*', 'subscribers#*']),
      )
      exempt(
        sender.role as IRole,
        'IAM5',
        'Connection ids are not known in advance. The grant names one stage of one API.',
      )
    }

    const row = { Keys: { pk: { S: FilterRule.beginsWith('row#') } }, NewImage: { data: { S: FilterRule.exists() } } }
    notifier.addEventSource(
      new DynamoEventSource(tables.views, {
        startingPosition: StartingPosition.TRIM_HORIZON,
        batchSize: 100,
        // An update is worth little once it is late, and must not hold up those behind it.
        bisectBatchOnError: true,
        retryAttempts: 3,
        maxRecordAge: Duration.minutes(15),
        filters: [FilterCriteria.filter({ dynamodb: row })],
      }),
    )
  }
}
