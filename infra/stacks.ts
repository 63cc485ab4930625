import { CfnOutput, Stack } from 'aws-cdk-lib'
import type { Construct } from 'constructs'
import { jobsOutput } from '../lib/hosts/aws/variables'
import { Compute, type ComputeProps } from './compute'
import { refuseOwnStore } from './own-store'
import { Plugins } from './plugins'
import { VarveTables, type VarveTablesProps } from './tables'

export class DataStack extends Stack {
  readonly tables: VarveTables

  constructor(scope: Construct, name: string, props?: VarveTablesProps) {
    super(scope, name, { description: 'The event, view and state tables of a Varve app' })
    this.tables = new VarveTables(this, 'Tables', props)

    // Exported whether used or not, so that no change to the compute stack changes this one.
    const { events, views, state } = this.tables
    for (const table of props?.restored ? [views] : [events, views, state]) {
      for (const value of [table.tableName, table.tableArn, table.tableStreamArn]) this.exportValue(value)
    }
  }
}

export interface ComputeStackProps extends ComputeProps {
  /** The app's folder, from which the modules of plugins are found. The default is the current one. */
  readonly directory?: string
}

export class ComputeStack extends Stack {
  constructor(scope: Construct, name: string, props: ComputeStackProps) {
    super(scope, name, { description: 'The functions and the API of a Varve app' })
    const { build, tables, settings = {}, directory = process.cwd() } = props
    refuseOwnStore(build.description)
    const { graphqlUrl, webSocketUrl, healthUrl, functions, bus, commandQueue } = new Compute(this, 'Compute', props)
    new Plugins(this, 'Plugins', { directory, plugins: build.description.plugins, functions, tables, settings })

    new CfnOutput(this, 'GraphqlUrl', { value: graphqlUrl })
    if (webSocketUrl) new CfnOutput(this, 'WebSocketUrl', { value: webSocketUrl })
    new CfnOutput(this, 'CommandFunctionName', { value: functions.command.functionName })
    new CfnOutput(this, jobsOutput, { value: functions.jobs.functionName })
    if (commandQueue) new CfnOutput(this, 'CommandQueueUrl', { value: commandQueue.queueUrl })
    new CfnOutput(this, 'HealthUrl', { value: healthUrl })
    new CfnOutput(this, 'EventBusName', { value: bus.eventBusName })
    new CfnOutput(this, 'EventTableName', { value: tables.events.tableName })
    new CfnOutput(this, 'ViewTableName', { value: tables.views.tableName })
    new CfnOutput(this, 'StateTableName', { value: tables.state.tableName })
    const logGroups = Object.values(functions).map(({ logGroup }) => logGroup.logGroupName)
    new CfnOutput(this, 'LogGroupNames', { value: logGroups.join(',') })
  }
}
