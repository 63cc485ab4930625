import { Duration } from 'aws-cdk-lib'
import { WebSocketApi, type WebSocketRouteOptions, WebSocketStage } from 'aws-cdk-lib/aws-apigatewayv2'
import { WebSocketLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations'
import { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import { FilterCriteria, FilterRule, type Function as LambdaFunction, StartingPosition } from 'aws-cdk-lib/aws-lambda'
import { DynamoEventSource } from 'aws-cdk-lib/aws-lambda-event-sources'
import { Construct } from 'constructs'
import { socketEndpointVariable } from '../lib/aws/variables'
import type { Tables } from './tables'

export interface SubscriptionsProps {
  readonly graphql: LambdaFunction
  readonly notifier: LambdaFunction
  readonly tables: Tables
}

/** The WebSocket API in front of `graphql`, and the view table's stream in front of `notifier`. */
export class Subscriptions extends Construct {
  readonly url: string

  constructor(scope: Construct, id: string, { graphql, notifier, tables }: SubscriptionsProps) {
    super(scope, id)

    // An integration lets the gateway invoke the function for its first route only, so each route has its own.
    const route = (name: string): WebSocketRouteOptions => ({
      integration: new WebSocketLambdaIntegration(name, graphql),
    })
    const webSocketApi = new WebSocketApi(this, 'Api', {
      apiName: this.node.path.replaceAll('/', '-').slice(0, 128),
      connectRouteOptions: route('Connect'),
      disconnectRouteOptions: route('Disconnect'),
      defaultRouteOptions: route('Message'),
    })
    const stage = new WebSocketStage(this, 'Stage', { webSocketApi, stageName: 'graphql', autoDeploy: true })
    this.url = stage.url

    for (const sender of [graphql, notifier]) {
      sender.addEnvironment(socketEndpointVariable, stage.callbackUrl)
      stage.grantManagementApiAccess(sender)
      // The state table also holds receipts and checkpoints, which these functions must not list or delete.
      sender.addToRolePolicy(
        new PolicyStatement({
          actions: ['dynamodb:Query', 'dynamodb:DeleteItem'],
          resources: [tables.state.tableArn],
          conditions: { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': ['socket#*', 'subscribers#*'] } },
        }),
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
