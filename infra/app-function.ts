import { type Duration, Stack } from 'aws-cdk-lib'
import { Effect, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam'
import { Architecture, type Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda'
import { Construct } from 'constructs'
import { tableVariables } from '../lib/hosts/aws/variables'
import type { FunctionName } from '../lib/build/functions'
import { eventIndexes, type Table } from '../lib/store/store'
import { type Access, networkActions, rewritingActions } from './access'
import { exempt } from './exceptions'
import { createLogGroup } from './logs'
import type { Settings } from './settings'
import type { VarveTables } from './tables'

export interface AppFunctionProps {
  readonly code: Code
  readonly variables: Readonly<Record<string, string>>
  readonly tables: VarveTables
  readonly access: Access
  /** Unless the settings have another. */
  readonly timeout: Duration
  readonly settings: Settings
}

/** One entry of the bundle as a Lambda function, with a role and a log group of its own. */
export class AppFunction extends Construct {
  readonly function: LambdaFunction

  constructor(scope: Construct, entry: FunctionName, props: AppFunctionProps) {
    super(scope, entry)
    const { code, variables, tables, access, timeout, settings } = props
    const { vpc, vpcSubnets, securityGroups, encryptionKey } = settings
    const own = settings.functions?.[entry]

    const logGroup = createLogGroup(this, 'Logs', settings)
    // Lambda's default role may write to every log group in the account.
    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') })
    logGroup.grantWrite(role)

    // No --enable-source-maps: with it, Node reads and parses every map during each cold start.
    this.function = new LambdaFunction(this, 'Function', {
      code,
      handler: `${entry}.handler`,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      memorySize: own?.memorySize ?? settings.memorySize ?? 1024,
      timeout: own?.timeout ?? timeout,
      role,
      logGroup,
      environment: variables,
      environmentEncryption: encryptionKey,
      vpc,
      vpcSubnets,
      securityGroups,
    })
    exempt(this.function, 'L1', 'The runtime is the one that the bundles are tested on, and moves with Varve.')

    for (const name of Object.keys(tableVariables) as Table[]) {
      this.function.addEnvironment(tableVariables[name], tables[name].tableName)
    }
    for (const statement of tableStatements(this, tables, access)) role.addToPolicy(statement)
    if (entry !== 'jobs') {
      // A denial outlasts any grant that a CDK app adds later.
      const resources = [tables.events.tableArn]
      role.addToPolicy(new PolicyStatement({ effect: Effect.DENY, actions: rewritingActions, resources }))
    }
    if (vpc) {
      role.addToPolicy(new PolicyStatement({ actions: networkActions, resources: ['*'] }))
      exempt(role, 'IAM5[Resource::*]', 'Lambda asks for its network interfaces on every resource.')
    }
    if (encryptionKey) {
      for (const action of ['kms:GenerateDataKey*', 'kms:ReEncrypt*']) {
        exempt(role, `IAM5[Action::${action}]`, "The CDK's grant for sending to an encrypted queue, on that one key.")
      }
    }
  }
}

function tableStatements(scope: Construct, tables: VarveTables, access: Access): PolicyStatement[] {
  const statements = (Object.keys(access) as Table[]).map(
    (name) =>
      new PolicyStatement({
        actions: access[name].map((action) => `dynamodb:${action}`),
        resources: [tables[name].tableArn],
      }),
  )
  const indexes = Object.keys(eventIndexes).map((index) => `${tables.events.tableArn}/index/${index}`)
  statements.push(new PolicyStatement({ actions: ['dynamodb:Query'], resources: indexes }))
  if (!tables.encryptionKey) return statements

  const conditions = { StringEquals: { 'kms:ViaService': `dynamodb.${Stack.of(scope).region}.amazonaws.com` } }
  const resources = [tables.encryptionKey.keyArn]
  return [...statements, new PolicyStatement({ actions: ['kms:Decrypt'], resources, conditions })]
}
