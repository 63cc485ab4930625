const { DynamoDBStreamsClient } = require('@aws-sdk/client-dynamodb-streams')
const { eventsStoreAttributes, subscriptionsStoreAttributes } = require('@boostercloud/framework-provider-aws')
const { localSdk } = require('./sdk-v2')
const { testSupport } = require('./test-support')

/** Makes the tables that Booster's stack has for an app. `config` is the loaded app's. */
async function createTables(config) {
  const { eventsStore, subscriptionsStore, connectionsStore, forReadModel } = config.resourceNames
  const { partitionKey, sortKey, indexByEntity, indexByType } = eventsStoreAttributes
  const subscriptions = subscriptionsStoreAttributes
  await Promise.all([
    createTable(eventsStore, [partitionKey, sortKey], {
      [indexByEntity.name(config)]: [indexByEntity.partitionKey, sortKey],
      [indexByType.name(config)]: [indexByType.partitionKey, sortKey],
    }),
    createTable(subscriptionsStore, [subscriptions.partitionKey, subscriptions.sortKey], {
      [subscriptions.indexByConnectionIDName(config)]: [
        subscriptions.indexByConnectionIDPartitionKey,
        subscriptions.indexByConnectionIDSortKey,
      ],
    }),
    createTable(connectionsStore, ['connectionID']),
    ...Object.keys(config.readModels).map((name) =>
      createTable(forReadModel(name), ['id', config.readModelSequenceKeys[name]].filter(Boolean)),
    ),
  ])
}

/** A key is text, unless `types` says otherwise. */
function createTable(TableName, key, indexes = {}, types = {}) {
  const schemaOf = (names) => names.map((AttributeName, at) => ({ AttributeName, KeyType: at ? 'RANGE' : 'HASH' }))
  const attributes = new Set([key, ...Object.values(indexes)].flat())
  const secondary = Object.entries(indexes).map(([IndexName, names]) => ({
    IndexName,
    KeySchema: schemaOf(names),
    Projection: { ProjectionType: 'ALL' },
  }))
  return new (localSdk().DynamoDB)()
    .createTable({
      TableName,
      BillingMode: 'PAY_PER_REQUEST',
      KeySchema: schemaOf(key),
      AttributeDefinitions: [...attributes].map((AttributeName) => ({
        AttributeName,
        AttributeType: types[AttributeName] ?? 'S',
      })),
      GlobalSecondaryIndexes: secondary.length > 0 ? secondary : undefined,
      StreamSpecification: { StreamEnabled: true, StreamViewType: 'NEW_IMAGE' },
    })
    .promise()
}

/** Resolves to a function that reads a table's next stream records, as Lambda delivers them. */
async function followTable(TableName) {
  const { Table } = await new (localSdk().DynamoDB)().describeTable({ TableName }).promise()
  const { StreamReader } = testSupport('lambda/stream-reader')
  const reader = new StreamReader(new DynamoDBStreamsClient({}), Table.LatestStreamArn, 'TRIM_HORIZON')
  let waiting = []
  return async (limit = 100) => {
    if (waiting.length < limit) waiting = waiting.concat(await reader.read())
    return waiting.splice(0, limit)
  }
}

async function scanTable(TableName) {
  const client = new (localSdk().DynamoDB.DocumentClient)()
  const items = []
  let ExclusiveStartKey
  do {
    const page = await client.scan({ TableName, ExclusiveStartKey, ConsistentRead: true }).promise()
    items.push(...page.Items)
    ExclusiveStartKey = page.LastEvaluatedKey
  } while (ExclusiveStartKey)
  return items
}

module.exports = { createTable, createTables, followTable, scanTable }
