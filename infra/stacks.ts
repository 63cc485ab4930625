import { CfnOutput, Stack } from 'aws-cdk-lib'
import type { Construct } from 'constructs'
import { jobsOutput } from '../lib/aws/variables'
import { Compute, type ComputeProps } from './compute'
import { Tables } from './tables'

export class DataStack extends Stack {
  readonly tables: Tables

  constructor(scope: Construct, name: string) {
    super(scope, name, { description: 'The event, view and state tables of a Varve app' })
    this.tables = new Tables(this, 'Tables')

    // Exported whether used or not, so that no change to the compute stack changes this one.
    for (const table of [this.tables.events, this.tables.views, this.tables.state]) {
      for (const value of [table.tableName, table.tableArn, table.tableStreamArn]) this.exportValue(value)
    }
  }
}

export class ComputeStack extends Stack {
  constructor(scope: Construct, name: string, props: ComputeProps) {
    super(scope, name, { description: 'The functions and the API of a Varve app' })
    const { graphqlUrl, webSocketUrl, functions } = new Compute(this, 'Compute', props)

    new CfnOutput(this, 'GraphqlUrl', { value: graphqlUrl })
    if (webSocketUrl) new CfnOutput(this, 'WebSocketUrl', { value: webSocketUrl })
    new CfnOutput(this, 'CommandFunctionName', { value: functions.command.functionName })
    new CfnOutput(this, jobsOutput, { value: functions.jobs.functionName })
  }
}
