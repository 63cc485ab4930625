import { Stack } from 'aws-cdk-lib'
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam'
import type { IKey } from 'aws-cdk-lib/aws-kms'
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda'
import { SqsDestination } from 'aws-cdk-lib/aws-lambda-destinations'
import { CfnSchedule } from 'aws-cdk-lib/aws-scheduler'
import type { Queue } from 'aws-cdk-lib/aws-sqs'
import { Construct } from 'constructs'
import type { AppDescription } from '../lib/build/description'
import { createDeadLetterQueue } from './dead-letters'

export interface SchedulesProps {
  readonly schedules: AppDescription['schedules']
  readonly command: LambdaFunction
  readonly encryptionKey?: IKey
}

/** A schedule of EventBridge Scheduler for each scheduled command. */
export class Schedules extends Construct {
  readonly deadLetters: Queue

  constructor(scope: Construct, id: string, { schedules, command, encryptionKey }: SchedulesProps) {
    super(scope, id)

    this.deadLetters = createDeadLetterQueue(this, 'DeadLetters', encryptionKey)
    // Scheduler invokes asynchronously, so it learns only of a tick that Lambda refused, not of one that failed.
    command.configureAsyncInvoke({ onFailure: new SqsDestination(this.deadLetters) })

    const conditions = { StringEquals: { 'aws:SourceAccount': Stack.of(this).account } }
    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('scheduler.amazonaws.com', { conditions }) })
    role.addToPolicy(new PolicyStatement({ actions: ['lambda:InvokeFunction'], resources: [command.functionArn] }))
    role.addToPolicy(new PolicyStatement({ actions: ['sqs:SendMessage'], resources: [this.deadLetters.queueArn] }))
    encryptionKey?.grant(role, 'kms:GenerateDataKey', 'kms:Decrypt')

    for (const { name, expression, timeZone } of schedules) {
      new CfnSchedule(this, `Tick${name}`, {
        description: `Runs ${name}`,
        scheduleExpression: expression,
        scheduleExpressionTimezone: timeZone,
        flexibleTimeWindow: { mode: 'OFF' },
        target: {
          arn: command.functionArn,
          roleArn: role.roleArn,
          input: JSON.stringify({ schedule: name, time: '<aws.scheduler.scheduled-time>' }),
          deadLetterConfig: { arn: this.deadLetters.queueArn },
        },
      }).node.addDependency(role)
    }
  }
}
