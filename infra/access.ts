import { PolicyStatement } from 'aws-cdk-lib/aws-iam'
import type { Table } from '../lib/store/store'

/** The DynamoDB actions that a function may take on each table. IAM judges a transaction by the actions inside it. */
export type Access = Readonly<Record<Table, readonly string[]>>

const readViews = ['GetItem', 'BatchGetItem', 'Query']

/** An event handler can do what a command can. */
export const commandAccess: Access = {
  // GetItem finds out whether a write whose answer was lost has landed.
  events: ['Query', 'GetItem', 'BatchGetItem', 'PutItem', 'ConditionCheckItem'],
  views: readViews,
  state: ['GetItem', 'BatchGetItem', 'PutItem', 'ConditionCheckItem'],
}

/** The projector writes views, and cannot write an event. It deletes index entries. A row leaves a tombstone. */
export const projectorAccess: Access = {
  events: ['Query', 'BatchGetItem'],
  views: [...readViews, 'PutItem', 'DeleteItem', 'ConditionCheckItem'],
  state: ['GetItem', 'PutItem', 'ConditionCheckItem'],
}

/** The notifier reads what a row's getters may read. `Subscriptions` adds what it does to subscribers. */
export const notifierAccess: Access = {
  events: ['Query', 'GetItem', 'BatchGetItem'],
  views: readViews,
  state: ['GetItem', 'BatchGetItem'],
}

/** Operations run every consumer. No other function may scan. */
export const jobsAccess: Access = {
  events: [...commandAccess.events, 'Scan'],
  views: [...projectorAccess.views, 'Scan'],
  state: [...commandAccess.state, 'Query', 'DeleteItem'],
}

/** Every way to change or delete an item but `PutItem`, which an append needs and IAM cannot limit to new keys. */
export const rewritingActions = ['UpdateItem', 'DeleteItem', 'BatchWriteItem', 'PartiQLUpdate', 'PartiQLDelete'].map(
  (action) => `dynamodb:${action}`,
)

/** What Lambda needs to join a VPC. Its managed policy for that also opens every log group. */
export const networkActions = [
  'ec2:CreateNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DescribeSubnets',
  'ec2:DeleteNetworkInterface',
  'ec2:AssignPrivateIpAddresses',
  'ec2:UnassignPrivateIpAddresses',
]

/** Allows DynamoDB actions on those partitions of a table whose keys match a pattern. */
export function withinPartitions(tableArn: string, actions: string[], patterns: string[]): PolicyStatement {
  return new PolicyStatement({
    actions: actions.map((action) => `dynamodb:${action}`),
    resources: [tableArn],
    conditions: { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': patterns } },
  })
}
