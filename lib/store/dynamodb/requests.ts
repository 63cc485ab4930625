import type { QueryCommandInput, TransactWriteCommandInput } from '@aws-sdk/lib-dynamodb'
import { eventIndexes, type Condition, type Key, type Query, type Write } from '../store'

type TransactWriteItem = NonNullable<TransactWriteCommandInput['TransactItems']>[number]

/** Takes the key alone, because a whole item is a `Key` too. */
export function toKey({ pk, sk }: Key): Key {
  return { pk, sk }
}

export function queryInput(TableName: string, query: Query): QueryCommandInput {
  const { index, partition, from, to, after } = query
  const names = index ? eventIndexes[index] : { partition: 'pk', sort: 'sk' }
  const range = from && to ? 'BETWEEN :from AND :to' : from ? '>= :from' : to ? '<= :to' : undefined
  return {
    TableName,
    ...(index ? { IndexName: index } : { ConsistentRead: true }),
    KeyConditionExpression: range ? `#partition = :partition AND #sort ${range}` : '#partition = :partition',
    // DynamoDB refuses a placeholder that the expression does not use.
    ExpressionAttributeNames: { '#partition': names.partition, ...(range && { '#sort': names.sort }) },
    ExpressionAttributeValues: { ':partition': partition, ...(from && { ':from': from }), ...(to && { ':to': to }) },
    ScanIndexForward: !query.descending,
    Limit: query.limit,
    ExclusiveStartKey: after,
  }
}

/** A `Put` or a `Delete` is also the input of the plain request of that name. */
export function writeInput(TableName: string, write: Write): TransactWriteItem {
  switch (write.op) {
    case 'put':
      return { Put: { TableName, Item: write.item, ...(write.if && guard(write.if)) } }
    case 'delete':
      return { Delete: { TableName, Key: toKey(write.key), ...(write.if && guard(write.if)) } }
    case 'check':
      return { ConditionCheck: { TableName, Key: toKey(write.key), ...guard(write.if) } }
  }
}

function guard(condition: Condition): Omit<NonNullable<TransactWriteItem['ConditionCheck']>, 'TableName' | 'Key'> {
  const ReturnValuesOnConditionCheckFailure = 'ALL_OLD'
  if (condition.is === 'absent') {
    return { ConditionExpression: 'attribute_not_exists(pk)', ReturnValuesOnConditionCheckFailure }
  }
  return {
    ConditionExpression: condition.is === 'equal' ? '#name = :value' : 'attribute_not_exists(#name) OR #name < :value',
    ExpressionAttributeNames: { '#name': condition.attribute },
    ExpressionAttributeValues: { ':value': condition.value },
    ReturnValuesOnConditionCheckFailure,
  }
}
