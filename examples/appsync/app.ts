// A CDK app that deploys a Varve app with an AppSync API in front. docs/appsync.md has the commands.
import { readFileSync } from 'node:fs'
import { App, CfnOutput, type Stack } from 'aws-cdk-lib'
import { AuthorizationType, Definition, GraphqlApi } from 'aws-cdk-lib/aws-appsync'
import type { IFunction } from 'aws-cdk-lib/aws-lambda'
import { Kind, parse } from 'graphql'
import { ComputeStack, DataStack } from '../../infra/stacks'

export interface Settings {
  /** What the stacks' names start with. */
  readonly name: string
  readonly environment: string
  /** What `varve build` wrote. */
  readonly bundleDirectory: string
  /** What `varve schema --appsync` printed. */
  readonly schemaFile: string
  /** The OpenID Connect issuer that the app's token verifier trusts. */
  readonly issuer: string
}

export function defineStacks(app: App, settings: Settings): Stack {
  const { name, environment, bundleDirectory } = settings
  const { tables } = new DataStack(app, `${name}-${environment}-data`)
  const compute = new ComputeStack(app, `${name}-${environment}-compute`, { bundleDirectory, environment, tables })
  const graphql = compute.node.findChild('Compute').node.findChild('graphql').node.findChild('Function')
  addAppSync(compute, graphql as IFunction, settings)
  return compute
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
  defineStacks(app, {
    name: app.node.getContext('name') as string,
    issuer: app.node.getContext('issuer') as string,
    environment: 'production',
    bundleDirectory: '.varve/bundle',
    schemaFile: '.varve/appsync.graphql',
  })
}
