import { AccessLogFormat } from 'aws-cdk-lib/aws-apigateway'
import { HttpApi, HttpMethod, HttpRoute, HttpRouteKey, LogGroupLogDestination } from 'aws-cdk-lib/aws-apigatewayv2'
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations'
import type { IFunction } from 'aws-cdk-lib/aws-lambda'
import type { Construct } from 'constructs'
import type { AppDescription } from '../lib/build/description'
import { exempt } from './exceptions'
import { createLogGroup } from './logs'
import type { Settings } from './settings'

/** No query string and no header, since those hold variables and tokens. */
const accessLogFields = ['requestId', 'requestTime', 'routeKey', 'status', 'responseLatency', 'integrationErrorMessage']

export function createHttpApi(
  scope: Construct,
  graphql: IFunction,
  description: AppDescription,
  settings: Settings,
): { api: HttpApi; graphqlUrl: string; healthUrl: string } {
  const { domainName, throttle } = settings
  const apiName = scope.node.path.replaceAll('/', '-').slice(0, 128)
  const api = new HttpApi(scope, 'HttpApi', { apiName, createDefaultStage: false })
  const format = JSON.stringify(Object.fromEntries(accessLogFields.map((name) => [name, `$context.${name}`])))
  api.addStage('DefaultStage', {
    autoDeploy: true,
    throttle,
    domainMapping: domainName && { domainName },
    accessLogSettings: {
      destination: new LogGroupLogDestination(createLogGroup(scope, 'AccessLogs', settings)),
      format: AccessLogFormat.custom(format),
    },
  })

  const route = (id: string, method: HttpMethod, path: string): void =>
    void api.addRoutes({ path, methods: [method], integration: new HttpLambdaIntegration(id, graphql) })
  route('Graphql', HttpMethod.ANY, '/graphql')
  route('Commands', HttpMethod.ANY, '/commands')
  // A route's key cannot end in a slash. This one takes /sensor/health with or without it, and all below.
  route('Health', HttpMethod.GET, '/sensor/{proxy+}')
  if (description.routes.length > 0) {
    // The function does the matching, so a 404 or 405 is as on a laptop, and a further route deploys as code alone.
    const integration = new HttpLambdaIntegration('Routes', graphql)
    new HttpRoute(api, 'Routes', { httpApi: api, routeKey: HttpRouteKey.DEFAULT, integration })
  }
  exempt(api, 'APIG4', "The function verifies tokens, and refuses whatever the app's `authorize` does not open.")

  const origin = domainName ? `https://${domainName.name}` : api.apiEndpoint
  return { api, graphqlUrl: `${origin}/graphql`, healthUrl: `${origin}/sensor/health/` }
}
