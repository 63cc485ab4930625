// A CDK app that deploys a Varve app with an AppSync API in front. docs/guides/appsync.md has the commands.
import { readFileSync } from 'node:fs'
import { App, CfnOutput, Stack } from 'aws-cdk-lib'
import { AuthorizationType, Definition, GraphqlApi } from 'aws-cdk-lib/aws-appsync'
import type { IFunction } from 'aws-cdk-lib/aws-lambda'
import { Kind, parse } from 'graphql'
import { VarveApp } from '../../infra' // In a project of your own: 'varve/aws'

export interface Settings {
  /** The stack's name. */
  readonly name: string
  /** The Varve app's folder. */
  readonly directory: string
  readonly environment: string
  /** What `varve schema --appsync` printed. */
  readonly schemaFile: string
  /** The OpenID Connect issuer that the app's token verifier trusts. */
  readonly issuer: string
}

export function defineStack(app: App, settings: Settings): Stack {
  const { name, directory, environment } = settings
  const stack = new Stack(app, name)
  const { functions } = new VarveApp(stack, 'Varve', { directory, environment })
  addAppSync(stack, functions.graphql, settings)
  return stack
}

function addAppSync(stack: Stack, graphql: IFunction, { schemaFile, issuer }: Settings): void {
  const api = new GraphqlApi(stack, 'AppSync', {
    name: stack.stackName,
    definition: Definition.fromFile(schemaFile),
    // AppSync checks the token, and the function then verifies the same header with the app's own verifiers.
    authorizationConfig: {
      defaultAuthorization: {
        authorizationType: AuthorizationType.OIDC,
        openIdConnectConfig: { oidcProvider: issuer },
      },
    },
  })
  const source = api.addLambdaDataSource('Varve', graphql)
  for (const type of parse(readFileSync(schemaFile, 'utf8')).definitions) {
    if (type.kind !== Kind.OBJECT_TYPE_DEFINITION || !['Query', 'Mutation'].includes(type.name.value)) continue
    for (const field of type.fields ?? []) {
      // Without mapping templates, this is a direct Lambda resolver.
      const [typeName, fieldName] = [type.name.value, field.name.value]
      source.createResolver(`${typeName}.${fieldName}`, { typeName, fieldName })
    }
  }
  new CfnOutput(stack, 'AppSyncUrl', { value: api.graphqlUrl })
}

if (require.main === module) {
  const app = new App()
  defineStack(app, {
    name: app.node.getContext('name') as string,
    issuer: app.node.getContext('issuer') as string,
    environment: 'production',
    directory: '.',
    schemaFile: '.varve/appsync.graphql',
  })
}
