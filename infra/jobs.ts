import { Duration } from 'aws-cdk-lib'
import { Rule, RuleTargetInput, Schedule } from 'aws-cdk-lib/aws-events'
import { LambdaFunction as FunctionTarget } from 'aws-cdk-lib/aws-events-targets'
import { FilterCriteria, FilterRule, type Function as LambdaFunction, StartingPosition } from 'aws-cdk-lib/aws-lambda'
import { DynamoEventSource } from 'aws-cdk-lib/aws-lambda-event-sources'
import type { Construct } from 'constructs'
import { sweepEvent } from '../lib/hosts/aws/job-events'
import { exempt } from './exceptions'
import type { VarveTables } from './tables'

/**
 * Invokes `jobs` for each task that becomes ready, and once a minute for whatever that has missed. A function that
 * invoked itself would be stopped by Lambda's loop detection, which does not follow a table's stream.
 */
export function driveJobs(scope: Construct, jobs: LambdaFunction, { state }: VarveTables): void {
  jobs.addEventSource(
    new DynamoEventSource(state, {
      startingPosition: StartingPosition.TRIM_HORIZON,
      // A task may work for a minute, and those in one batch would wait for each other.
      batchSize: 1,
      parallelizationFactor: 10,
      // The sweep finds a task whose record was given up.
      retryAttempts: 2,
      maxRecordAge: Duration.hours(1),
      filters: [FilterCriteria.filter({ dynamodb: { NewImage: { ready: { BOOL: FilterRule.exists() } } } })],
    }),
  )
  if (jobs.role) exempt(jobs.role, 'IAM5[Resource::*]', 'dynamodb:ListStreams cannot be limited to a resource.')

  new Rule(scope, 'Sweep', {
    description: 'Resumes stalled jobs, and fills new read models',
    schedule: Schedule.rate(Duration.minutes(1)),
    targets: [new FunctionTarget(jobs, { event: RuleTargetInput.fromObject(sweepEvent), retryAttempts: 0 })],
  })
}
