import { type Duration, RemovalPolicy } from 'aws-cdk-lib'
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam'
import { Architecture, type Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda'
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs'
import { Construct } from 'constructs'
import { environmentVariable, tableVariables } from '../lib/aws/variables'
import type { Table } from '../lib/store/store'
import type { Access } from './access'
import type { Tables } from './tables'

export interface AppFunctionProps {
  readonly code: Code
  /** A module of the bundle, named after its file in functions/. */
  readonly entry: string
  readonly environment: string
  readonly tables: Tables
  readonly access: Access
  readonly timeout: Duration
}

/** One entry of the bundle as a Lambda function, with a role and a log group of its own. */
export class AppFunction extends Construct {
  readonly function: LambdaFunction

  constructor(scope: Construct, id: string, { code, entry, environment, tables, access, timeout }: AppFunctionProps) {
    super(scope, id)

    const logGroup = new LogGroup(this, 'Logs', {
      retention: RetentionDays.ONE_MONTH,
      removalPolicy: RemovalPolicy.DESTROY,
    })
    // Lambda's default role may write to every log group in the account.
    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') })
    logGroup.grantWrite(role)

    // No --enable-source-maps: with it, Node reads and parses every map during each cold start.
    this.function = new LambdaFunction(this, 'Function', {
      code,
      handler: `${entry}.handler`,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      memorySize: 1024,
      timeout,
      role,
      logGroup,
      environment: { [environmentVariable]: environment },
    })

    for (const name of Object.keys(tableVariables) as Table[]) {
      const { tableName, tableArn } = tables[name]
      const actions = access[name].map((action) => `dynamodb:${action}`)
      this.function.addEnvironment(tableVariables[name], tableName)
      role.addToPolicy(
        new PolicyStatement({ actions, resources: name === 'events' ? [tableArn, `${tableArn}/index/*`] : [tableArn] }),
      )
    }
  }
}
